"""A stateful stand-in for the NI-DAQmx driver, beneath the real nidaqmx classes.

It has one USB-6229, wired to simulated LEDs and photodiodes, and answers a broken rule with the driver's error code.
"""

import itertools
import warnings
from dataclasses import dataclass, field

import numpy as np
from nidaqmx.constants import AcquisitionType, ChannelType, FillMode, TerminalConfiguration
from nidaqmx.errors import DaqError, DaqWarning
from nidaqmx.utils import unflatten_channel_string

CHANNELS = {
    "ao": [f"Dev1/ao{n}" for n in range(4)],
    "ai": [f"Dev1/ai{n}" for n in range(32)],
    "do": [f"Dev1/port{port}/line{n}" for port, count in enumerate((32, 8, 8)) for n in range(count)],
}
TYPES = {"ao": ChannelType.ANALOG_OUTPUT, "ai": ChannelType.ANALOG_INPUT, "do": ChannelType.DIGITAL_OUTPUT}
AO_CLOCK = "/Dev1/ao/SampleClock"


@dataclass
class Task:
    kind: str = ""
    channels: list = field(default_factory=list)
    limits: tuple = (-10, 10)
    rate: float | None = None
    source: str = ""
    n_samples: int = 0
    data: np.ndarray | None = None
    reserved: bool = False
    started: float | None = None
    clocked_by: "Task | None" = None

    @property
    def names(self):
        return [self.channels[0] + "..."] if self.kind == "do" else self.channels


def require(condition, code):
    if not condition:
        raise DaqError(f"The driver refuses.\nStatus Code: {code}", code)


class FakeDriver:
    def __init__(self, clock, tubes):
        self.clock, self.tubes = clock, tubes
        self.tasks = {}
        self.handles = itertools.count(1)
        self.held = dict.fromkeys(CHANNELS["ao"], 1.5)  # outputs can glitch at power-on
        self.port = 0
        self.plugged_in = True
        self.refuse_untimed_writes = False
        self.n_resets = 0
        self.played = []
        self.played_codes = []

    @property
    def led_volts(self):
        running = [task for task in self.tasks.values() if task.kind == "ao" and task.started is not None]
        now = self.held | (self._output_of(running[0]) if running else {})
        return np.array([now["Dev1/ao0"], now["Dev1/ao1"]])

    def _n_played(self, task):
        return min(task.n_samples, int((self.clock.now() - task.started) * task.rate) + 1)

    def _output_of(self, task):
        # A buffer shorter than the task repeats.
        return dict(zip(task.channels, task.data[:, (self._n_played(task) - 1) % task.data.shape[1]], strict=True))

    def _task(self, handle):
        require(handle in self.tasks, -200088)
        require(self.plugged_in, -201003)
        return self.tasks[handle]

    def _reserve(self, task):
        require(not any(t is not task and t.kind == task.kind and t.reserved for t in self.tasks.values()), -50103)
        task.reserved = True

    def get_system_info_attribute_string(self, attribute):
        assert attribute == 0x193B
        return "Dev1" if self.plugged_in else ""

    def get_device_attribute_string(self, device, attribute):
        require(device == "Dev1" and self.plugged_in, -200220)
        if attribute == 0x631:
            return "USB-6229 (BNC)"
        return ", ".join(CHANNELS[{0x231F: "ao", 0x231E: "ai", 0x2322: "do"}[attribute]])

    def reset_device(self, device):
        require(device == "Dev1" and self.plugged_in, -201003)
        self.n_resets += 1
        self.held, self.port = dict.fromkeys(self.held, 0.0), 0

    def create_task(self, name):
        self.tasks[handle := next(self.handles)] = Task()
        return handle, True

    def hash_task_handle(self, handle):
        return handle

    def internal_get_last_created_chan(self):
        raise NotImplementedError

    def get_task_attribute_string(self, handle, attribute):
        return {0x1276: f"task {handle}", 0x1273: ", ".join(self.tasks[handle].names)}[attribute]

    def get_chan_attribute_int32(self, handle, channel, attribute):
        assert attribute == 0x187F
        return TYPES[self._task(handle).kind].value

    def get_write_attribute_uint32(self, handle, attribute):
        assert attribute == 0x217E
        return len(self._task(handle).names)

    def get_read_attribute_uint32(self, handle, attribute):
        assert attribute == 0x217B
        return len(self._task(handle).names)

    def _add(self, handle, kind, physical, limits=(-10, 10)):
        task, channels = self._task(handle), unflatten_channel_string(physical)
        require(all(channel.startswith("Dev1/") for channel in channels), -200220)
        require(set(channels) <= set(CHANNELS[kind]) and task.kind in ("", kind), -200170)
        require(-10 <= limits[0] < limits[1] <= 10, -200077)
        task.kind, task.limits = kind, limits
        task.channels += channels

    def create_ao_voltage_chan(self, handle, physical, name, low, high, units, scale):
        self._add(handle, "ao", physical, (low, high))

    def create_ai_voltage_chan(self, handle, physical, name, terminal, low, high, units, scale):
        self._add(handle, "ai", physical, (low, high))
        require(terminal != TerminalConfiguration.DIFF.value or int(physical[7:]) % 16 < 8, -200077)

    def create_do_chan(self, handle, lines, name, grouping):
        self._add(handle, "do", lines)

    def cfg_samp_clk_timing(self, handle, rate, source, edge, mode, n_samples):
        task = self._task(handle)
        require(task.started is None, -200479)
        require(source in ("", AO_CLOCK), -89120)
        require(source or task.kind != "do", -200303)
        require(mode == AcquisitionType.FINITE.value and n_samples >= 2 and n_samples % 2 == 0, -200077)
        require(task.kind != "ai" or rate * len(task.channels) <= 250_000, -200077)
        require(task.kind != "do" or all("/port0/" in line for line in task.channels), -200452)
        divisor = int(20e6 / rate) if task.kind == "ai" else round(20e6 / rate)
        task.rate, task.source, task.n_samples = 20e6 / divisor, source, n_samples

    def get_timing_attribute_double(self, handle, attribute):
        assert attribute == 0x1344
        return self._task(handle).rate

    def _write(self, handle, array, dtype, n_samples, auto_start, layout):
        if array.dtype != dtype or not array.flags.c_contiguous:
            raise TypeError("ctypes takes only C-contiguous arrays of the right type")
        task = self._task(handle)
        assert layout == FillMode.GROUP_BY_CHANNEL.value
        require(array.size == n_samples * len(task.names), -200524)
        require(task.started is None, -200288)
        require(task.rate or (auto_start and not self.refuse_untimed_writes), -50405)
        self._reserve(task)
        task.data = array.reshape(-1, n_samples).copy()
        return task

    def write_analog_f64(self, handle, n_samples, auto_start, timeout, layout, array):
        task = self._write(handle, array, np.float64, n_samples, auto_start, layout)
        require(task.limits[0] <= array.min() and array.max() <= task.limits[1], -200561)
        if task.rate is None:
            self.held |= dict(zip(task.channels, task.data[:, -1], strict=True))
        elif auto_start:
            self.start_task(handle)
        return n_samples

    def write_digital_u32(self, handle, n_samples, auto_start, timeout, layout, array):
        task = self._write(handle, array, np.uint32, n_samples, auto_start, layout)
        task.data &= sum(1 << int(line.rpartition("line")[2]) for line in task.channels)
        if task.rate is None:
            self.port = int(task.data[0, -1])
        return n_samples

    def write_digital_scalar_u32(self, handle, auto_start, timeout, value):
        self.write_digital_u32(handle, 1, auto_start, timeout, FillMode.GROUP_BY_CHANNEL.value, np.uint32([value]))

    def start_task(self, handle):
        task = self._task(handle)
        require(task.started is None, -200479)
        require(task.kind == "ai" or task.data is not None, -200462)
        self._reserve(task)
        task.started = self.clock.now()
        if task.kind == "ao":
            self.played.append(task.data)
            for other in self.tasks.values():  # only a task that is already waiting gets the clock's edges
                if other.source == AO_CLOCK and other.started is not None:
                    other.clocked_by = task
                    if other.kind == "do":
                        self.played_codes.append(other.data[0])

    def is_task_done(self, handle):
        task = self._task(handle)
        return task.kind == "ao" and self._n_played(task) == task.n_samples

    def read_analog_f64(self, handle, n_samples, timeout, layout, array):
        task = self._task(handle)
        assert layout == FillMode.GROUP_BY_CHANNEL.value
        require(n_samples <= task.n_samples, -200278)
        require(task.clocked_by and self._n_played(task.clocked_by) >= n_samples, -200284)
        outputs = dict(zip(task.clocked_by.channels, task.clocked_by.data, strict=True))
        for row, channel in zip(array, task.channels, strict=True):
            tube, led = self.tubes[int(channel[7:])], channel.replace("ai", "ao")
            volts = np.r_[self.held[led], np.resize(outputs[led], n_samples)[:-1]]
            row[:] = np.clip(tube.photodiode_dark + tube.photodiode_gain * tube.glow(volts), *task.limits)
        return array, n_samples

    def clear_task(self, handle):
        require(handle in self.tasks, -200088)
        task = self.tasks.pop(handle)
        if task.kind == "do" and task.clocked_by:
            self.port = int(task.data[0, self._n_played(task.clocked_by) - 1])
        if task.kind == "ao" and task.started is not None:
            self.held |= self._output_of(task)  # an output keeps its last voltage
            if self._n_played(task) < task.n_samples:
                warnings.warn(DaqWarning("Stopped before it was done.", 200010), stacklevel=1)
        require(self.plugged_in, -88709)
