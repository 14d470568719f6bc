"""The parts that reports are put together from. Each turns results into content."""
