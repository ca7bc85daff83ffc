"""Tables in text files, as people write and save them; and changes to their rows."""
