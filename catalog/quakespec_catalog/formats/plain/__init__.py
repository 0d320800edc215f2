"""Files with no provider's header. Each becomes a `grid` of numbers, whose `columns` become channels."""
