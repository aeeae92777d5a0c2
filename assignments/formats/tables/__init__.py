"""From bytes to cells: encodings, zips, workbooks and values as people write them."""
