"""The ways in which an attempt to connect can fail, where the caller must tell them apart."""

from aiomqtt import MqttError

__all__ = ["NO_QOS_1", "NO_RETAIN", "Abandoned", "HungUp", "MqttError", "UnknownVersion"]

NO_RETAIN = "it keeps no retained messages, which the figures and the status need"
NO_QOS_1 = "it does not offer QoS 1, without which events and alerts can be lost"


class Abandoned(MqttError):
    """The attempt failed after the CONNECT was sent, so the broker may have made a session for it."""


class UnknownVersion(MqttError):
    """The broker may not speak this version of MQTT."""


class HungUp(Abandoned, UnknownVersion):
    """The broker closed the connection instead of answering the CONNECT."""
