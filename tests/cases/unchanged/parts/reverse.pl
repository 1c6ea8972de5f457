% A file without a header is no module.
reverse(gear, 1).
