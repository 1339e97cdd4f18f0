"""ROS 1 and ROS 2 bags: their joint states, odometry and poses."""

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from trundle.errors import ModelError, TrundleError, unknown
from trundle.logs import limits
from trundle.logs.log import Column, Table

_TYPES = ("sensor_msgs/msg/JointState", "nav_msgs/msg/Odometry",
          *(f"geometry_msgs/msg/Pose{x}" for x in ("", "2D", "Stamped", "WithCovarianceStamped")))  # fmt: skip
_UNITS = {"x": "m", "y": "m", "yaw": "rad", "vx": "m/s", "vy": "m/s", "yaw_rate": "rad/s"}
Series = dict[tuple[str, str], tuple["array[int]", "array[float]"]]  # Nanoseconds and values, by topic and name.


def is_bag(path: Path) -> bool:
    return path.suffix.lower() in (".bag", ".db3", ".mcap") or (path / "metadata.yaml").is_file()


def read_bag(path: Path, topics: Sequence[str] | None) -> Table:
    """A row for each time that a message has. A column is NaN where its topic has none."""
    try:
        from rosbags.highlevel import AnyReader
        from rosbags.typesys import Stores, get_typestore
    except ImportError:
        raise TrundleError("A ROS bag needs rosbags. Install it with `pip install rosbags`.") from None
    path.stat()
    source = path.parent if path.suffix != ".bag" and (path.parent / "metadata.yaml").is_file() else path
    try:
        with AnyReader([source], default_typestore=get_typestore(Stores.ROS2_HUMBLE)) as reader:
            series = _series(path, reader, topics)
    except TrundleError:
        raise
    except Exception as error:  # A damaged bag raises the errors of SQLite, struct and the decompressors too.
        raise ModelError(f"Cannot read the bag {path}: {error} If it was cut short, reindex it.") from error
    if not series:
        raise ModelError(f"{path} has no messages with joint states, odometry or poses.")
    spans = sorted((min(stamps), max(stamps), topic) for (topic, _), (stamps, _) in series.items())
    if spans[-1][0] - spans[0][1] > 86400e9:
        raise ModelError(f"In {path}, {spans[0][2]} and {spans[-1][2]} are on different clocks. Pick with topics=.")
    times = np.unique(np.concatenate([stamps for stamps, _ in series.values()]))
    _check_size(path, len(times) * len(series))
    columns, counts = {}, Counter(name for _, name in series)
    for (topic, name), (stamps, values) in series.items():
        if (back := np.diff(stamps) < 0).any():
            raise ModelError(f"In {path}, {topic} goes back in time after {back.argmax() + 1} messages. Split the bag.")
        column = np.full(len(times), np.nan)
        column[np.searchsorted(times, stamps)] = values
        heading = f"{topic.strip('/')}.{name}" if name in _UNITS or counts[name] > 1 else name
        columns[heading] = Column(column, _UNITS.get(name))
    return Table((times - times[0]) / 1e9, columns, None, {})


def _check_size(path: Path, cells: int) -> None:
    if cells > limits.MOST_CELLS:
        raise ModelError(f"{path} is over the limit of {limits.MOST_CELLS} cells for a log. Pick some with topics=.")


def _series(path: Path, reader: Any, topics: Sequence[str] | None) -> Series:
    connections = [x for x in reader.connections if x.msgtype in _TYPES]
    if topics is not None:
        known, wanted = [x.topic.strip("/") for x in connections], [x.strip("/") for x in topics]
        if missing := [x for x in wanted if x not in known]:
            raise unknown(str(path), "topic of joint states, odometry or poses", missing[0], known)
        connections = [x for x in connections if x.topic.strip("/") in wanted]
    _check_size(path, 3 * sum(x.msgcount for x in connections))
    series: Series = defaultdict(lambda: (array("q"), array("d")))
    for connection, received, raw in reader.messages(connections) if connections else ():
        message = reader.deserialize(raw, connection.msgtype)
        stamp = message.header.stamp.sec * 10**9 + message.header.stamp.nanosec if hasattr(message, "header") else 0
        for name, value in _fields(message):
            stamps, values = series[connection.topic, name]
            if stamp == 0 and received > 10**17 and hasattr(message, "header") and not stamps:
                # Either a simulated clock at its start, or a header never filled in. The next message tells.
                stamps.append(-received)
            else:
                if len(stamps) == 1 and stamps[0] < 0:
                    stamps[0] = 0 if 0 < stamp < 10**17 else -stamps[0]
                stamps.append(stamp or received)
            values.append(value)
    for stamps, _ in series.values():
        stamps[0] = abs(stamps[0])
    return series


def _fields(message: Any) -> Iterator[tuple[str, float]]:
    if hasattr(message, "effort"):
        for field in ("position", "velocity", "effort"):
            yield from ((f"{x}.{field}", y) for x, y in zip(message.name, getattr(message, field), strict=False))
        return
    pose = message
    while hasattr(pose, "pose"):
        pose = pose.pose
    if hasattr(pose, "theta"):
        yield from (("x", pose.x), ("y", pose.y), ("yaw", pose.theta))
        return
    q = pose.orientation
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
    yield from (("x", pose.position.x), ("y", pose.position.y), ("yaw", yaw))
    if hasattr(message, "twist"):
        twist = message.twist.twist
        yield from (("vx", twist.linear.x), ("vy", twist.linear.y), ("yaw_rate", twist.angular.z))
