"""Reads the input tables from files. `firmwatt.events.input_tables` says what each holds.

`reader` takes a file through these steps. Each is a package, and imports only from the steps before it.

1. `files`: find it, open it, and lay its cells out as text, or as numbers where they are plain.
2. `columns`: tell which column is which and what its header says, and drop the rows that are not data.
3. `cells`: read numbers, units, names and dates from the text.
4. `timeline`: give each time its time zone and each interval its length.
5. `records`: make the file's readings or rows.
6. `merge`: gather all the files into events, and refuse two values for one key.
7. `review`: warn of what is valid but probably a mistake.

`decoding` takes one file through steps 1 to 5, and `pieces` a large one, a part at a time. `aliases` then
renames what was read.

Every step uses `validation` (what makes a row valid), `limits`, and `findings` (errors and warnings).
"""
