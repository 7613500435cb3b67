"""How often is this key?"""
