"""What the text formats share: cutting a source into ranges, chunks and lines."""
