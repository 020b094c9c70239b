"""From the names in a Home Assistant to a file of templates that its own agent understands."""
