"""Three status LEDs and a buzzer with its own oscillator. All are active high."""

from machine import Pin


class Indicator:
    def __init__(self, green: int, amber: int, red: int, buzzer: int) -> None:
        self._pins = [Pin(number, Pin.OUT, value=0) for number in (green, amber, red, buzzer)]

    def show(self, green: bool, amber: bool, red: bool, buzzer: bool) -> None:
        for pin, on in zip(self._pins, (green, amber, red, buzzer)):
            pin.value(on)

    def silence(self) -> None:
        self._pins[3].value(0)
