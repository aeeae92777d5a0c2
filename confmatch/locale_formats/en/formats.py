DATETIME_FORMAT = "j M Y, H:i T"  # a time always shows its zone
