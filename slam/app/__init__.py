"""The page that `slam app` opens. Like the commands, it calls only the public functions."""
