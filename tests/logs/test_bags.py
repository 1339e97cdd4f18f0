import numpy as np
import pytest
from numpy.testing import assert_allclose
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

import trundle as tr


def write(path, ros1, start):
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    types = {name.rpartition("/")[2]: kind for name, kind in store.types.items() if "std_msgs/msg/Time" not in name}

    def make(kind, *fields):
        return types[kind](*fields)

    with rosbag1.Writer(path) if ros1 else rosbag2.Writer(path, version=8) as writer:
        topics = {"/joint_states": "JointState", "/odom": "Odometry", "/mocap": "PoseStamped"}
        connections = [writer.add_connection(x, types[y].__msgtype__, typestore=store) for x, y in topics.items()]
        for i in range(5):
            header = make("Header", *[i][:ros1], make("Time", start + i, i), "")
            pose = make("Pose", make("Point", i, -i, 0), make("Quaternion", 0, 0, np.sin(i / 2), np.cos(i / 2)))
            twist = make("Twist", make("Vector3", 2, 0, 0), make("Vector3", 0, 0, 1))
            unsure = make("PoseWithCovariance", pose, np.zeros(36)), make("TwistWithCovariance", twist, np.zeros(36))
            messages = [
                make("JointState", header, ["left", "right"], np.array([i, 3.0 * i]), np.zeros(0), np.zeros(0)),
                make("Odometry", header, "", *unsure),
                make("PoseStamped", header, pose),
            ]
            for connection, message in list(zip(connections, messages, strict=True))[: 3 - i % 2]:
                raw = (store.serialize_ros1 if ros1 else store.serialize_cdr)(message, connection.msgtype)
                writer.write(connection, (1_700_000_005 + i) * 10**9, raw)


@pytest.mark.parametrize(("name", "start"), [("run.bag", 1_700_000_000), ("run", 0)])
def test_a_bag_gives_joints_odometry_and_poses(tmp_path, name, start):
    write(tmp_path / name, name == "run.bag", start)
    log, steps = tr.read_log(tmp_path / name), np.arange(5)
    assert_allclose(log.time, steps * 1.000000001, rtol=1e-15)
    assert_allclose([log["right.position"], log["odom.yaw"], log["odom.vx"]], [3 * steps, steps, [2] * 5])
    assert_allclose(log["mocap.y"], [0, np.nan, -2, np.nan, -4])
    assert set(tr.read_log(tmp_path / name, {"x": "mocap.x"}, topics=["mocap"])) == {
        "time",
        "x",
        "mocap.y",
        "mocap.yaw",
    }


def test_a_damaged_bag_is_refused(tmp_path):
    (tmp_path / "run.bag").write_bytes(b"#ROSBAG V2.0\n\1")
    with pytest.raises(tr.TrundleError, match="Cannot read the bag"):
        tr.read_log(tmp_path / "run.bag")
