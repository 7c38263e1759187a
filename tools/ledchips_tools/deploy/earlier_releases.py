"""The library files of earlier releases, so that deploy can remove those that a board still has.

mip, Thonny and the first release's deploy leave no record on the board of what they installed.
"""

_FIRST_RELEASE_MODULES = """
__init__ _bd2808_stream _chain _checks _compat _leds _pixel_budget _pixel_colours _pixel_levels _probe _selftest_bd1837x
_selftest_bd2808 _selftest_bd81849 _selftest_leds _selftest_report _selftest_stp1612pw05 _wide bd18377 bd18378 bd2808
bd81849 bd81849_eeprom bus/__init__ bus/_bus bus/_cp_bitbang bus/_cp_i2c bus/_cp_lock bus/_cp_pins bus/_cp_pio
bus/_cp_pwm bus/_cp_spi bus/_load bus/_mp_bitbang bus/_mp_i2c bus/_mp_pins bus/_mp_pio bus/_mp_pwm bus/_mp_spi
bus/_pin_link bus/_pio_link bus/_plain_bd2808 bus/_plain_chain bus/_plain_pixels bus/_plain_spi bus/_spi_link
bus/_viper_bd2808 bus/_viper_chain bus/_viper_gpio bus/_viper_pixels bus/_viper_rp2040 bus/_viper_spi bus/bitbang
bus/i2c bus/pio bus/spi errors net/__init__ net/_claim net/_receiver net/_udp net/_universes net/artnet net/ddp
net/listener net/sacn pixels selftest status stp1612pw05
"""
_MODULES_ADDED_IN_SECOND_RELEASE = """
_bd81849_codes _drivers/__init__ _drivers/bd18377_reader _drivers/bd18378_reader _drivers/bd2808_currents
_drivers/bd2808_plain _drivers/bd2808_reader _drivers/bd2808_stream _drivers/bd2808_viper _drivers/bulk
_drivers/bulk_plain _drivers/bulk_viper _drivers/chain _drivers/chain_plain _drivers/chain_reader
_drivers/chain_settings _drivers/chain_viper _drivers/currents _drivers/outputs _drivers/probe _drivers/slices
_drivers/stp1612pw05_gains _drivers/stp1612pw05_reader _ink bus/_circuitpython/__init__ bus/_circuitpython/bitbang
bus/_circuitpython/i2c bus/_circuitpython/lock bus/_circuitpython/pio bus/_circuitpython/pwm bus/_circuitpython/spi
bus/_micropython/__init__ bus/_micropython/bitbang bus/_micropython/esp32 bus/_micropython/i2c
bus/_micropython/paced_viper bus/_micropython/pin_loop bus/_micropython/pio bus/_micropython/pwm bus/_micropython/spi
bus/_micropython/straight_viper bus/_micropython/stretched_unrolled_viper bus/_micropython/unrolled_viper
bus/_pulse_plain bus/_pulse_viper effects/__init__ effects/_circuitpython/__init__ effects/_circuitpython/mix
effects/_mix_plain effects/_mix_viper effects/_noise_plain effects/_noise_viper effects/_paint_plain
effects/_paint_viper effects/_palette effects/_surface matrix/__init__ matrix/_cells_plain matrix/_cells_viper
matrix/_layout net/_art_node net/_assembly net/_bytes_viper net/_ddp_discovery net/_groups net/_turn pixels/__init__
pixels/_budget pixels/_colours pixels/_levels pixels/_loops_plain pixels/_loops_viper selftest/__init__
selftest/_bd1837x selftest/_bd2808 selftest/_bd81849 selftest/_leds selftest/_report selftest/_stp1612pw05
"""

SOURCE_FILES = frozenset(
    f"ledchips/{stem}.py" for stem in (_FIRST_RELEASE_MODULES + _MODULES_ADDED_IN_SECOND_RELEASE).split()
)
