"""These modules compute what the report states. Its templates only put that into words."""
