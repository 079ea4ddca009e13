"""Files written byte by byte from their specifications, apart from any code under test."""

import struct

import numpy as np

BOUNDARY = bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4")
FORMATS = {"float32": "<f4", "double64": "<f8", "int8": "i1", "int16": "<i2", "int32": "<i4", "int64": "<i8"}


def eeg(n_channels, n_samples, seed=0):
    """[channel, time] in microvolts, to two decimals."""
    return np.random.default_rng(seed).normal(0, 20, (n_channels, n_samples)).round(2)


def events_of(raw):
    onsets = np.rint((raw.annotations.onset - raw.first_time) * raw.info["sfreq"]).astype(int)
    return list(zip(onsets.tolist(), map(str, raw.annotations.description), strict=True))


def _integer(n):
    return struct.pack("<BB", 1, n) if n < 256 else struct.pack("<BI", 4, n)


class Xdf:
    def __init__(self):
        self.bytes = bytearray(b"XDF:")
        self.formats = {}
        self.chunk(1, b"<info><version>1.0</version></info>")

    def chunk(self, tag, content):
        self.bytes += _integer(len(content) + 2) + struct.pack("<H", tag) + content

    def stream(self, name, kind, sfreq, form, labels, unit="microvolts", desc=""):
        number = len(self.formats) + 1
        self.formats[number] = form
        channels = "".join(f"<channel><label>{label}</label><unit>{unit}</unit></channel>" for label in labels)
        xml = (
            f"<info><name>{name}</name><type>{kind}</type><channel_count>{len(labels)}</channel_count>"
            f"<nominal_srate>{sfreq}</nominal_srate><channel_format>{form}</channel_format>"
            f"<desc><channels>{channels}</channels>{desc}</desc></info>"
        )
        self.chunk(2, struct.pack("<I", number) + xml.encode())
        return number

    def samples(self, stream, rows, stamps):
        """A stamp of None is left out."""
        parts = [struct.pack("<I", stream), _integer(len(rows))]
        for row, stamp in zip(rows, stamps, strict=True):
            parts.append(b"\0" if stamp is None else struct.pack("<Bd", 8, stamp))
            if self.formats[stream] == "string":
                parts += [_integer(len(text.encode())) + text.encode() for text in row]
            else:
                parts.append(np.asarray(row, FORMATS[self.formats[stream]]).tobytes())
        self.chunk(3, b"".join(parts))

    def markers(self, stamped, name="markers"):
        stream = self.stream(name, "Markers", 0, "string", [""])
        self.samples(stream, [[text] for _, text in stamped], [stamp for stamp, _ in stamped])

    def offset(self, stream, at, value):
        self.chunk(4, struct.pack("<Idd", stream, at, value))

    def boundary(self):
        self.chunk(5, BOUNDARY)

    def save(self, path):
        path.write_bytes(self.bytes)
        return path


def small_session():
    """A file with every kind of chunk, and each stream's true samples. Its samples end in zero bytes."""
    file = Xdf()
    signal = file.stream("amp", "EEG", 100, "float32", ["Oz", "TRIGGER"])
    light = file.stream("diodes", "Light", 100, "int16", ["left"])
    text = file.stream("cues", "Markers", 0, "string", [""])
    truth = {"amp": np.c_[eeg(1, 12)[0], np.arange(12) // 11], "diodes": np.arange(1, 13)[:, None], "cues": []}
    for k in range(3):
        part, stamps = slice(4 * k, 4 * k + 4), 7 + np.arange(4 * k, 4 * k + 4) / 100
        file.samples(signal, truth["amp"][part], stamps)
        file.samples(light, truth["diodes"][part], [stamps[0], None, stamps[2] if k else None, None])
        truth["cues"].append([f'{{"code": {k + 1}, "é": 0}}'])
        file.samples(text, truth["cues"][-1:], stamps[1:2])
        file.offset(signal, 7 + k / 25, 0.0)
        file.boundary()
    truth["amp"], truth["cues"] = truth["amp"].astype("f4"), np.array(truth["cues"], dtype=object)
    return bytes(file.bytes), truth


def cnt(counts, bits, events, *, claimed=0):
    """A Neuroscan file at 500 Hz and 0.1 µV a count."""
    n_channels = len(counts)
    header = bytearray(900 + 75 * n_channels)
    data = counts.T.astype(f"<i{bits // 8}").tobytes()
    struct.pack_into("<H4xH", header, 370, n_channels, 500)
    struct.pack_into("<i", header, 864, claimed)
    struct.pack_into("<i", header, 886, len(header) + len(data))
    for i in range(n_channels):
        struct.pack_into("10s9xff", header, 900 + 75 * i, b"E%d" % i, 0, 0)
        struct.pack_into("<ff", header, 919 + 75 * i, 10 + 7 * i, 10 + i * i)
        struct.pack_into("<f8xf", header, 959 + 75 * i, 20.48, 1)
    frame = n_channels * bits // 8
    table = b"".join(struct.pack("<HBBl", code, 0, 0, len(header) + sample * frame) for sample, code in events)
    return bytes(header) + data + struct.pack("<Bll", 1, len(table), 0) + table


def gdf(counts, unit, events):
    """A GDF 1.25 file of one second, at one unit a count."""
    n, length = counts.shape
    head = b"GDF 1.25" + b" " * 160 + b"2020010112000000" + struct.pack("<q44xqIII", 256 * (n + 1), 1, 1, 1, n)
    head += b"".join(b"E%-15d" % i for i in range(n)) + b" " * 80 * n + unit.ljust(8).encode() * n
    head += np.repeat([-1e4, 1e4], n).tobytes() + np.repeat([-10000, 10000], n).astype("<i8").tobytes() + b" " * 80 * n
    head += np.repeat([length, 3], n).astype("<i4").tobytes() + bytes(32 * n)
    samples, codes = np.array(events).T
    table = b"\1" + length.to_bytes(3, "little") + struct.pack("<I", len(events))
    return (
        head
        + counts.astype("<i2").tobytes()
        + table
        + (samples + 1).astype("<u4").tobytes()
        + codes.astype("<u2").tobytes()
    )


def csv_recording(n_samples=300):
    """The text of a recording at 250 Hz with events 1 and 2 at samples 50 and 150, and its microvolts."""
    data = eeg(2, n_samples)
    code = {50: 1, 150: 2}
    rows = [f"{1200 + i / 250:.3f},{a:.2f},{b:.2f},{code.get(i, 0)}\n" for i, (a, b) in enumerate(data.T)]
    return "time,Oz (µV),Right AUX,Marker\n" + "".join(rows), data


def biopac_text(*, times=True, titles=True, delimiter="\t"):
    """The text of a two-channel export at 2 kHz, and its volts."""
    data = np.abs(eeg(2, 30)) / 8 + 0.25
    lead = (lambda cell: [cell]) if times else (lambda cell: [])
    rows = [[*lead("sec"), "CH1", "CH2"], [*lead(""), "30", "30"]] if titles else []
    rows += [[*lead(f"{i / 2000}"), f"{a:.5f}", f"{b:.5f}"] for i, (a, b) in enumerate(data.T)]
    heading = "light.acq\nRecording on: 2024-03-01 10:00\n0.5 msec/sample\n2 channels\nLeft\nVolts\nRight\nmV\n"
    return heading + "".join(delimiter.join(row) + delimiter + "\n" for row in rows), data


def _localized(text):
    return text.replace(",", ";").replace(".", ",")


SAVED_AS = {
    "utf-8": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cp1252": lambda text: text.encode("cp1252"),
    "windows line ends": lambda text: text.replace("\n", "\r\n").encode(),
    "old mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "decimal commas": lambda text: _localized(text).encode(),
    "tabs and decimal commas": lambda text: _localized(text).replace(";", "\t").encode(),
    "title": lambda text: f"Run 2 of 12 March\n{text}".encode(),
    "padded title": lambda text: f"My study,,,\n,,,\n{text}".encode(),
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n").encode(),
    "trailing delimiters": lambda text: text.replace("\n", ",\n").encode(),
    "excel's hint": lambda text: f"sep=;\r\n{_localized(text)}".encode("utf-16"),
}
