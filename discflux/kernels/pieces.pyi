from enum import IntEnum

Part: type[IntEnum]
