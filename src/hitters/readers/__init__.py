"""From files and pipes to keys. A reader fills a sink, and knows no sketch."""
