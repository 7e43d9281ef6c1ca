"""Write random instances as planners type them: seeded mixtures of habits, in several languages.

One language is made up, so that the reader has nothing to go by but the values.
"""

import csv
import io
import random
from datetime import timedelta
from typing import NamedTuple

import numpy as np


class Language(NamedTuple):
    encoding: str
    job: str
    number: str
    counter: str
    factory: str
    machine: str
    step: str
    time: str
    quantity: str
    due: str
    total: str
    mean: str
    machines: str
    jobs: str
    factories: str


LANGUAGES = [
    Language(
        "cp1252", "Job", "Work order", "S.No", "Plant", "Work centre", "Op no", "Run time", "Pcs",
        "Due", "Total time", "Average", "Saw,ID grind,Press,Line A,Weight check,Paint",
        "Axle,Hub,Pin,Cap,Total gym,Lid,Bolt,Arm,Rod", "Leeds,York,Hull",
    ),
    Language(
        "cp1252", "Bauteil", "Auftragsnummer", "Lfd. Nr.", "Werk", "Arbeitsplatz", "Vorgang",
        "Bearbeitungszeit", "Stückzahl", "Liefertermin", "Gesamtzeit", "Mittelwert",
        "Säge,Fräse,Entgraten,Kanten,Ofen,Läppen",
        "Welle,Nabe,Gehäuse,Deckel,Stift,Hebel,Rad,Öse,Keil", "Köln,Ulm,Bonn",
    ),
    Language(
        "cp1251", "Изделие", "Заказ", "№", "Завод", "Станок", "Шаг", "Время", "Кол-во", "Срок",
        "Итого", "Среднее", "Пила,Фреза,Мойка,Сушка,Печь,Расточка",
        "Вал,Ось,Втулка,Крышка,Палец,Рычаг,Диск,Шкив,Клин", "Тверь,Тула,Омск",
    ),
    Language(
        "cp932", "品名", "注文番号", "No.", "工場", "設備", "工程", "加工時間", "数量",
        "納期", "合計", "平均", "切断,旋盤,研削,洗浄,乾燥,塗装",
        "軸,歯車,ピン,蓋,腕,台,輪,板,管", "東京,大阪,京都",
    ),
    Language(
        "utf-8", "Zorbel", "Kivnu", "Ulm", "Dravo", "Plinth", "Stiv", "Quarn", "Melko", "Fesk",
        "Gorvat", "Snerl", "Blick,Trond,Vusk,Harn,Jelt,Okra",
        "Ab,Cade,Efg,Hijk,Lmn,Opqr,Stu,Vwx,Yza", "Wexa,Yorn,Zulb",
    ),
]  # fmt: skip


class Typed(NamedTuple):
    content: bytes
    times: np.ndarray  # in the smallest unit that it names
    habits: list[str]


class Planner:
    def __init__(self, seed):
        self.rng, self.habits = random.Random(seed), []
        self.language = self.rng.choice(LANGUAGES)
        self.is_workbook = self.has("workbook", 0.1)
        self.separator, self.mark = self.rng.choice([(",", "."), (";", ","), ("\t", ".")])
        sizes = self.rng.choice([1, 1, 2, 3]), self.rng.randint(3, 9), self.rng.randint(2, 6)
        self.times = np.random.default_rng(seed).integers(2, 100, sizes).astype(float)
        self.factories, self.jobs, self.machines = (
            self.rng.sample(names.split(","), size)
            for names, size in zip(self.language[:-4:-1], sizes, strict=True)
        )
        if self.has("numbered machines", 0.25):
            self.machines = [f"M{number + 1}" for number in range(sizes[2])]
        self.job_header = self.language.job
        if self.has("order numbers", 0.25):
            self.jobs = [
                str(number) for number in sorted(self.rng.sample(range(50_001, 50_999), sizes[1]))
            ]
            self.job_header = self.language.number
        self.style = self.rng.choice(["plain"] * 4 + ["halves", "clock", "words", "headers", "row"])
        self.habits.append(self.style)
        if self.style == "halves":
            self.times /= 2
        self.in_hours = [self.style in ("headers", "row") and m == 1 for m in range(sizes[2])]
        self.times[..., self.in_hours] = np.ceil(self.times[..., self.in_hours] / 15) * 15

    def has(self, habit, chance):
        if found := self.rng.random() < chance:
            self.habits.append(habit)
        return found

    def cell(self, minutes, in_hours=False):
        if self.style == "clock":
            clock = f"{minutes // 60:.0f}:{minutes % 60:02.0f}"
            return timedelta(minutes=round(minutes)) if self.is_workbook else clock
        if self.style == "words":
            hours = f"{minutes // 60:g} h " if minutes > 60 else ""
            return f"{hours}{round(minutes % 60 if hours else minutes, 2):g} min".replace(
                ".", self.mark
            )
        return round(minutes / 60 if in_hours else minutes, 4)

    def columns_of_each_job(self):
        """Beside the job's name: each header, with its cells."""
        words, count, columns = self.language, len(self.jobs), {}
        if self.has("quantity", 0.2):
            columns[words.quantity] = [100 * self.rng.randint(15, 90) for _ in range(count)]
        if self.has("dates", 0.25):
            pattern = self.rng.choice(["2027-01-{:02}", "{:02}.01.2027", "1/{}/27"])
            columns[words.due] = [pattern.format(self.rng.randint(1, 28)) for _ in range(count)]
        return columns

    def frame(self, keys, rows):
        """Rows of a job, a factory and more cells, with the header and the columns around them."""
        extra = self.columns_of_each_job()
        counts = self.has("counter", 0.2)
        factory = [self.language.factory] * (len(self.factories) > 1)
        table = [[self.language.counter] * counts + [self.job_header, *factory, *keys, *extra]]
        for number, (job, place, *cells) in enumerate(rows, 1):
            names = [self.jobs[job], *[self.factories[place]] * len(factory)]
            table.append([number] * counts + names + cells + [each[job] for each in extra.values()])
        return table, counts + 1 + len(factory)

    def places(self):
        pairs = [
            (job, place) for job in range(len(self.jobs)) for place in range(len(self.factories))
        ]
        return sorted(pairs, key=lambda pair: pair[::-1]) if self.has("by factory", 0.5) else pairs

    def wide(self):
        units = ["h" if each else "min" for each in self.in_hours]
        headers = list(self.machines)
        if self.style == "headers":
            headers = [f"{name} ({unit})" for name, unit in zip(headers, units, strict=True)]
        sums = self.style not in ("headers", "row") and self.has("total column", 0.2)

        def cells(times):
            return [*map(self.cell, times, self.in_hours), *[self.cell(times.sum())] * sums]

        rows = [(job, place, *cells(self.times[place, job])) for job, place in self.places()]
        table, first = self.frame(headers + [self.language.total] * sums, rows)

        def row(label, figures):
            start = [""] * first
            start[table[0].index(self.job_header)] = label
            return (start + figures + [""] * 9)[: len(table[0])]

        if self.style == "row":
            table.insert(1, row("", units))
        if self.has("total row", 0.25):
            table.append(row(self.language.total, cells(self.times.sum(axis=(0, 1)))))
            if self.style != "clock" and self.has("mean row", 0.4):
                table.append(row(self.language.mean, cells(self.times.mean(axis=(0, 1)))))
        return table

    def long(self):
        has_steps, rows = self.has("steps", 0.5), []
        has_units = self.style in ("headers", "row")
        for job, place in self.places():
            for step, (name, in_hours) in enumerate(zip(self.machines, self.in_hours, strict=True)):
                time = self.cell(self.times[place, job, step], in_hours)
                unit = ["h" if in_hours else "min"] * has_units
                rows.append((job, place, *[10 * step + 10] * has_steps, name, time, *unit))
        words = self.language
        keys = [*[words.step] * has_steps, words.machine, words.time, *["UoM"] * has_units]
        return self.frame(keys, rows)[0]

    def machines_down_the_side(self):
        corner = self.rng.choice(["", self.language.machine])
        if self.language is LANGUAGES[-1] or not corner:
            self.jobs = [f"J{number + 1}" for number in range(len(self.jobs))]
        self.times = self.times[:1]
        table = [[corner, *self.jobs]]
        for name, times, in_hours in zip(
            self.machines, self.times[0].T, self.in_hours, strict=True
        ):
            unit = f" ({'h' if in_hours else 'min'})" * (self.style in ("headers", "row"))
            table.append([name + unit, *(self.cell(time, in_hours) for time in times)])
        return table

    def typed(self):
        layout = self.rng.choice([self.wide] * 6 + [self.long] * 3 + [self.machines_down_the_side])
        self.habits.append(layout.__name__)
        table = layout()
        if self.has("title", 0.3):
            table = [["Plan 12 / 2027"], *[[]] * self.rng.randint(0, 1), *table]
        if self.has("comment", 0.15):
            table.insert(self.rng.choice([0, 2, len(table)]), ["# checked 3 times"])
        if self.has("note", 0.15):
            table += [[], ["Ask before changing"]]
        content = self.workbook(table) if self.is_workbook else self.text(table)
        return Typed(content, self.times, self.habits)

    def text(self, table):
        def spelled(cell):
            return cell if isinstance(cell, str) else f"{cell:.10g}".replace(".", self.mark)

        text = io.StringIO()
        csv.writer(text, delimiter=self.separator).writerows(map(spelled, row) for row in table)
        return text.getvalue().encode(
            self.language.encoding if self.has("code page", 0.3) else "utf-8"
        )

    def workbook(self, table):
        import xlsxwriter

        content = io.BytesIO()
        with xlsxwriter.Workbook(content, {"default_date_format": "[h]:mm"}) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(table):
                sheet.write_row(number, 0, row)
        return content.getvalue()
