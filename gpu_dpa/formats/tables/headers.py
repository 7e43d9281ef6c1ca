"""What a column's header says that it holds, in English or Chinese."""

import re
from enum import Enum, auto

from gpu_dpa.formats.grid import plain, words_of


class Kind(Enum):
    JOB = auto()
    LABEL = auto()  # a name or a number, which is the job's unless another column says "job"
    FACTORY = auto()
    MACHINE = auto()
    TIME = auto()
    NUMBERED_MACHINE = auto()  # M3, time_m3, 机器3
    SPEED = auto()
    POWER = auto()
    IDLE = auto()
    OTHER = auto()  # known not to be a machine
    UNKNOWN = auto()


_ID = "(?: ?(?:ids?|names?|no|nr|number|index|code|号|编号|名|名称|序号))?"
_MACHINE = "(?:m|mc|mach|machine|stage|station|step|op|operation|机器|机床|设备|工序)"
_TIME = (
    "(?:(?:processing|proc|process) )?(?:times?|duration|minutes|hours|seconds|pt|p|t)|"
    "(?:标准)?(?:加工|处理)?(?:时间|工时|时长)"
)
_OTHER_WORDS = (
    "due|duedate|deadline|date|delivery|priority|prio|weight|total|totals|sum|subtotal|release|"
    "ready|arrival|quantity|qty|cost|price|profit|penalty|customer|client|notes?|comments?|"
    "remarks?|description|setup|mean|average|avg|makespan|tardiness|lateness|slack|status|rank|"
    "unnamed|id"
)
_OTHER_CHINESE = (
    "交货|交期|交付|截止|工期|日期|优先|权重|合计|总计|小计|^总|"
    "数量|批量|备注|释放|到达|客户|成本|价格|平均"
)
_OTHER = (
    f"(?:.* )?(?:{_OTHER_WORDS})(?: .*)?|(?:batch|lot)(?: size)?|size|amount|value|"
    f".*(?:{_OTHER_CHINESE}).*"
)
_NUMBERED = rf"(?:(?:{_TIME}) (?:on )?)?{_MACHINE} ?\d+(?: ?(?:{_TIME}|min|h|s))?"
UNIT = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
PATTERNS = {
    kind: re.compile(pattern)
    for kind, pattern in {
        Kind.JOB: f"(?:jobs?|工件|作业){_ID}|jobs? machines?|工件 机器",
        Kind.FACTORY: f"(?:factory|factories|plant|site|工厂|车间){_ID}",
        Kind.MACHINE: f"(?:machines?|机器|机床|设备){_ID}",
        Kind.TIME: _TIME,
        Kind.NUMBERED_MACHINE: _NUMBERED,
        Kind.LABEL: f"(?:order|part|product|item|task|订单|零件|产品|任务){_ID}|(?=.){_ID}",
        Kind.IDLE: r"(?:idle|standby)(?: power)?|(?:空闲|空载|待机)(?:功率)?",
        Kind.SPEED: r"speeds?|(?:加工)?速度",
        Kind.POWER: r"(?:processing )?power|kw|(?:加工)?功率",
        Kind.OTHER: _OTHER,
    }.items()
}
TOTAL_ROW = re.compile("(?:grand )?(?:totals?|sum|average|mean)|合计|总计|总和|平均")
LONGEST = 100


def kind_of(header: str) -> Kind:
    words = _spelled(header)
    if header == "#":
        return Kind.LABEL
    return next((kind for kind, form in PATTERNS.items() if form.fullmatch(words)), Kind.UNKNOWN)


def is_total(label: str) -> bool:
    return bool(TOTAL_ROW.fullmatch(_spelled(label)))


def _spelled(header: str) -> str:
    """In lower case, with single spaces between words, and without a unit in brackets."""
    return " ".join(words_of(UNIT.sub(" ", plain(header[:LONGEST]))))
