"""A plot as a picture, and the one signal by which any plot asks to be saved."""

from functools import cache

from PySide6.QtCore import QBuffer, QObject, QRectF, Signal
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QGraphicsView

# Twice the screen's pixels stays sharp on a slide or in print.
PICTURE_SCALE = 2


class SaveRequests(QObject):
    """Widgets open no files: the application listens here, asks for a name and writes the picture."""

    requested = Signal(QGraphicsView)


@cache
def save_requests() -> SaveRequests:
    return SaveRequests()


def image_of(view: QGraphicsView) -> QImage:
    image = QImage(view.viewport().size() * PICTURE_SCALE, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(PICTURE_SCALE)
    _paint(view, QPainter(image))
    return image


def png_of(view: QGraphicsView) -> bytes:
    buffer = QBuffer()
    image_of(view).save(buffer, "PNG")  # type: ignore[call-overload]  # The stub asks for bytes, which Qt refuses.
    return bytes(buffer.data().data())


def svg_of(view: QGraphicsView) -> bytes:
    buffer = QBuffer()
    # Version 1.1 can clip, which keeps each curve inside its axes.
    generator = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
    generator.setOutputDevice(buffer)
    generator.setResolution(view.logicalDpiY())
    generator.setSize(view.viewport().size())
    generator.setViewBox(view.viewport().rect())
    generator.setTitle(view.accessibleName())
    generator.setDescription("SurgeLab")
    _paint(view, QPainter(generator))
    return bytes(buffer.data().data())


def _paint(view: QGraphicsView, painter: QPainter) -> None:
    area = view.viewport().rect()
    with painter:
        painter.fillRect(area, view.backgroundBrush())
        view.render(painter, QRectF(area), area)
