"""Draws the pictures from which the demo and the test clips are encoded, as 8-bit 4:2:0 on standard output.

Usage: draw_pictures.py WIDTH HEIGHT FRAMES

A Julia set turns, zooms and changes shape, which asks for affine motion and fine detail. A sharp, repeating pattern
slides across it, which asks for the screen-content tools.
"""

import cmath
import math
import sys

ITERATIONS = 48
GLYPHS = (0x7B6F, 0x2C97, 0x73E7, 0x79CF, 0x5BC9)  # 3x5 bits each


def escape_time(z: complex, constant: complex) -> float:
    for step in range(ITERATIONS):
        z = z * z + constant
        if abs(z) > 16:
            return step + 1 - math.log2(math.log2(abs(z)))
    return ITERATIONS


def is_ink(x: int, y: int) -> bool:
    column, row = x // 2 % 4, y // 2 % 6
    return column < 3 and row < 5 and bool(GLYPHS[(x // 8 + y // 12) % len(GLYPHS)] >> (14 - 3 * row - column) & 1)


def draw(width: int, height: int, index: int) -> bytes:
    step = cmath.rect(2.0 / height * 0.99**index, 0.008 * index)
    constant = complex(-0.79 + 0.0004 * index, 0.16)
    luma, blue, red = bytearray(), bytearray(), bytearray()
    for y in range(height):
        for x in range(width):
            if y >= height - 24:
                shade, phase = (220 if is_ink(x + 3 * index, height * 12 + y - height) else 40), 0.0
            else:
                time = escape_time(complex(x - width / 2, y - height / 2) * step, constant)
                shade, phase = round(24 + 200 * math.sqrt(max(time, 0) / ITERATIONS)), time / 7
            luma.append(shade)
            if x % 2 == 0 and y % 2 == 0:
                blue.append(round(128 + 48 * math.cos(phase)))
                red.append(round(128 - 40 * math.sin(phase + 0.4)))
    return bytes(luma + blue + red)


def main() -> None:
    width, height, frames = map(int, sys.argv[1:])
    for index in range(frames):
        sys.stdout.buffer.write(draw(width, height, index))


if __name__ == "__main__":
    main()
