from enum import IntEnum

Entry: type[IntEnum]
Field: type[IntEnum]
