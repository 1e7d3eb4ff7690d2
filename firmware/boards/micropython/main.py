# Starts tremortrack. To use other pins, edit this file: tremortrack flash keeps your changes.
import micropython

micropython.kbd_intr(-1)  # a host may be asking already, and its frames hold the byte of Ctrl-C
import tremortrack_board  # noqa: E402

tremortrack_board.run(i2c_id=0, scl=5, sda=4)
