"""The design in Amaranth. Importing any module here but `yosys` needs the extra `fpga`."""
