# Every method that has a file in this group, those of --config-dir included.
{}
