"""Work that only the main thread may do, asked for from a background task."""

from __future__ import annotations

from collections.abc import Collection
from concurrent.futures import Future, wait
from typing import Any, Callable, TypeVar

from qgis.core import QgsProcessingContext
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QObject, Qt, QThread, pyqtSignal, pyqtSlot

from ..solver.progress import Progress

T = TypeVar("T")


class _Courier(QObject):
    """Carries one job to the main thread, where Qt then deletes it."""

    sent = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self.moveToThread(QCoreApplication.instance().thread())
        sip.transferto(self, None)
        self.sent.connect(self.deliver, Qt.ConnectionType.QueuedConnection)

    @pyqtSlot(object)
    def deliver(self, job: Callable[[], None]) -> None:
        job()
        self.deleteLater()


def _is_main_thread() -> bool:
    return QThread.currentThread() == QCoreApplication.instance().thread()


def on_main_thread(work: Callable[[], T], progress: Progress) -> T:
    """Run `work` on the main thread and wait for it. Cancelling ends the wait until it starts."""
    if _is_main_thread():
        return work()
    future: Future[Any] = Future()

    def job() -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(work())
            except Exception as error:
                future.set_exception(error)

    courier = _Courier()
    courier.sent.emit(job)
    while not wait([future], timeout=0.05).done:
        if progress.is_cancelled() and future.cancel():
            progress.check()
    return future.result()


def wait_for(futures: Collection[Future[Any]]) -> None:
    """The main thread answers calls from other threads meanwhile, but no clicks or keys.

    An expression in a layer's style makes such a call to read another layer, and waits for it.
    """
    while wait(futures, timeout=0.02).not_done:
        if _is_main_thread():
            QCoreApplication.sendPostedEvents(None, QEvent.Type.MetaCall)


def soon_on_main_thread(work: Callable[[], None]) -> None:
    """Leave `work` for the main thread, and do not wait. For tidying up after Cancel."""
    _Courier().sent.emit(work)


def on_main_thread_with(
    context: QgsProcessingContext, work: Callable[[], T], progress: Progress
) -> T:
    """As `on_main_thread`, with the context's temporary layers lent to the main thread.

    A layer that `work` opens can join those layers only if one thread owns them all.
    """
    store = context.temporaryLayerStore()
    if _is_main_thread() or store.thread() != QThread.currentThread():
        return on_main_thread(work, progress)

    def borrow() -> T:
        store.moveToThread(QThread.currentThread())
        try:
            return work()
        finally:
            store.moveToThread(None)

    # Only its owner can give an object away, but any thread can take one that has no owner. So
    # the layers come back after Cancel even if the main thread never answers.
    store.moveToThread(None)
    try:
        return on_main_thread(borrow, progress)
    finally:
        store.moveToThread(QThread.currentThread())
