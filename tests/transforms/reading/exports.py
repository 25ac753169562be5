"""One fleet, and writers that spell it in a random combination of the forms that exports take.

Nothing here uses the reader's own tables of aliases or check digits.
"""

import csv
import gzip
import io
import json
import random
import zipfile
from datetime import date, datetime, timedelta, timezone
from xml.sax.saxutils import escape
from zoneinfo import ZoneInfo

import polars as pl
import xlsxwriter
import xlwt

ZONE = "Europe/Moscow"
HEADERS = {
    "car_id": ["Номер вагона", "Номер вагону", "№ вагона", "NOM_VAG", "wagnum"],
    "built_on": ["Дата постройки", "Нова побудова", "DATE_POST", "date_build"],
    "model": ["Модель вагона", "Model"],
    "builder": ["Завод-изготовитель"],
    "retired_on": ["Дата исключения", "date_iskl"],
    "uncoupled_at": ["Дата отцепки", "Дата ВУ-23", "Дата НРП (дата ВУ-23)", "DATNRP"],
    "fault_code": ["Код неисправности", "Неисправность", "Причина отцепки", "NEIS1_KOD"],
    "fault_code_2": ["Код неисправности 2", "NEIS2_KOD"],
    "station_code": ["Станция отцепки", "Станция НРП (ВУ-23)", "STAN_OP"],
    "odometer_km": ["Пробег общий (км)"],
    "repair_kind": ["Вид ремонта", "KOD_VRAB"],
    "started_at": ["Дата начала ремонта", "DATE_NACH_REM"],
    "released_at": ["Дата ВУ-36", "Дата перевода в РП", "Дата выхода из ремонта", "DATRP"],
    "cost": ["Стоимость ремонта"],
}
KINDS = {
    "depot": ["1", "ДР", "ДP", "Деповской", "1 ДР", "Деповський"],
    "current_1": ["3", "ТР-1", "ТР1", "тр 1", "3 ТР-1", "TP-1"],
    "current_2": ["4", "ТР-2", "TP-2", "ТОР", "4 ТР-2", "Поточний відчіпний"],
}
FAULTS = {
    "102": "Тонкий гребень",
    "107": "ВЫЩЕРБИНА БОЛЕЕ 10 ММ",
    "150": "Грение буксы",
    "205": "Трещина, излом",
}
MONTHS = "Января Февраля Марта Апреля Мая Июня Июля Августа Сентября Октября Ноября Декабря"
# The sixth digit of each is its check digit.
STATIONS = ["010407", "030006", "060001", "181102", "230008", "780001", "850007"]
TEXT_ENCODINGS = [
    "utf-8",
    "utf-8-sig",
    "utf-16",
    "utf-16-le",
    "cp1251",
    "cp866",
    "koi8-u",
    "cp1252",
]


def with_check_digit(digits):
    doubled = [int(digit) * (2 - place % 2) for place, digit in enumerate(reversed(digits))]
    return digits + str(-sum(number // 10 + number % 10 for number in doubled) % 10)


def make_fleet():
    """The rows of each source. Each uncoupling has the repair at the same position."""
    dice = random.Random(0)
    cars = [
        {
            "car_id": with_check_digit(f"{dice.choice('0556')}{dice.randrange(10**5, 10**6)}"),
            "built_on": date(1975, 1, 1) + timedelta(days=dice.randrange(14_000)),
            "model": dice.choice(["12-132", "15-1443", None]),
            "builder": dice.choice(['Works "North"', "Smith, Jones; Co", "0012", None]),
            "retired_on": date(2024, 3, 10 + index) if index % 7 == 0 else None,
        }
        for index in range(20)
    ]
    uncouplings, repairs = [], []
    for index in range(45):
        car_id = cars[index % 15]["car_id"]
        at = datetime(2016, 1, 1) + timedelta(days=60 * index, minutes=dice.randrange(60_000))
        first, second = dice.sample(sorted(FAULTS), 2)
        uncouplings.append(
            {
                "car_id": car_id,
                "uncoupled_at": at,
                "fault_code": first,
                "fault_code_2": second if index % 4 == 0 else None,
                "station_code": dice.choice(STATIONS),
                "odometer_km": float(dice.randrange(1000, 2_000_000)) if index % 5 else None,
            }
        )
        started = at + timedelta(minutes=dice.randrange(3000))
        repairs.append(
            {
                "car_id": car_id,
                "repair_kind": dice.choice(sorted(KINDS)),
                "started_at": started,
                "released_at": started + timedelta(hours=5 + index) if index < 42 else None,
                "cost": dice.randrange(100, 10**7) / 4,
            }
        )
    return {"cars": cars, "uncouplings": uncouplings, "repairs": repairs}


def combined(fleet):
    """A row for each uncoupling, with its repair and its car, then the cars that never failed."""
    cars = {car["car_id"]: car for car in fleet["cars"]}
    pairs = zip(fleet["uncouplings"], fleet["repairs"], strict=True)
    rows = [cars[uncoupling["car_id"]] | uncoupling | repair for uncoupling, repair in pairs]
    failed = {row["car_id"] for row in rows}
    blank = dict.fromkeys(rows[0])
    return rows + [blank | car for car_id, car in cars.items() if car_id not in failed]


def write_clean(rows):
    return pl.DataFrame(rows).write_csv().encode()


class Export:
    """Rows in one random form: the bytes, the `lines` of the rows, and the `choices` made."""

    def __init__(self, rows, dice):
        self.dice, self.choices = dice, {}
        self.format = self.choose(
            "format", ["csv", "csv", "csv", "xlsx", "xls", "parquet", "jsonl", "xml"]
        )
        is_text = self.format in ("csv", "jsonl", "xml")
        self.encoding = self.choose("encoding", TEXT_ENCODINGS) if is_text else "utf-8"
        self.typed = self.format not in ("csv", "xml") and self.choose("typed", [True, False])
        names = dice.sample(list(rows[0]), len(rows[0]))
        if "fault_code_2" in names and self.choose("codes in one cell", [True, False]):
            names.remove("fault_code_2")
        self.header = [self.spell_header(name) for name in names]
        self.rows = [[self.spell(name, row, names) for name in names] for row in rows]
        self.lines = []
        self.content = self.packed(getattr(self, f"as_{self.format}")())

    def choose(self, what, options):
        """The same choice whenever it is asked for."""
        if what not in self.choices:
            self.choices[what] = self.dice.choice(options)
        return self.choices[what]

    def encodable(self, options):
        lossless = lambda text: text.encode(self.encoding, "replace").decode(self.encoding) == text  # noqa: E731
        return list(filter(lossless, options))

    def spell_header(self, name):
        header = self.dice.choice(self.encodable([name, *HEADERS[name]]))
        if self.format == "xml":
            return "".join(
                letter if letter.isalnum() else "_" for letter in header.replace("№", "N")
            )
        wrapped = header[:3] + self.dice.choice(" \n") + header[3:]
        look_alike = header.translate(str.maketrans("аеорсВНР", "aeopcBHP"))
        changed = [header, header.upper(), header.lower(), f"\xa0{header} ", wrapped, look_alike]
        return self.dice.choice(self.encodable(changed))

    def spell(self, name, row, names):
        value = row[name]
        if value is None:
            return None if self.typed else self.choose("null", [None, "NULL"])
        if isinstance(value, date):
            spelt = self.spell_time(name, value)
        elif isinstance(value, float):
            spelt = value if self.typed else self.spell_number(name, value)
        elif name == "repair_kind":
            spelt = self.dice.choice(self.encodable([value, *KINDS[value]]))
        elif name.startswith("fault_code"):
            second = row["fault_code_2"] if "fault_code_2" not in names else None
            spelt = self.spell_codes([value, *filter(None, [second])])
        elif name in ("car_id", "station_code"):
            spelt = self.spell_id(name, value)
        else:
            spelt = value
        padding = self.choose("padding", self.encodable(["", "", " ", "\xa0"]))
        return padding + spelt + padding if isinstance(spelt, str) else spelt

    def spell_time(self, name, value):
        if self.typed and self.format != "jsonl":
            return value
        clock = isinstance(value, datetime)
        at = value if clock else datetime(value.year, value.month, value.day)
        spellings = {
            "iso": f"{at:%Y-%m-%dT%H:%M:%S}.000" if clock else f"{at:%Y-%m-%d}",
            "dotted": f"{at:%d.%m.%Y %H:%M:%S}" if clock else f"{at:%d.%m.%Y}",
            "short": f"{at:%d.%m.%y %H-%M}" if clock else f"{at:%d.%m.%y}",
            "slashed": f"{at:%d/%m/%Y %H:%M}",
            "american": f"{at.month}/{at.day}/{at:%Y %I:%M %p}",
            "serial": repr((at - datetime(1899, 12, 30)) / timedelta(days=1)),
            "english": f"{at:%d %b %Y %H:%M}",
            "russian": f"{at:%d}  {MONTHS.split()[at.month - 1]}{at.year} г. {at:%H:%M}",
            "offset": at.replace(tzinfo=ZoneInfo(ZONE))
            .astimezone(timezone(timedelta(minutes=self.choose("offset", [0, 330, -300]))))
            .isoformat()
            .replace("+00:00", "Z"),
        }
        usable = [kind for kind, text in spellings.items() if self.encodable([text])]
        usable.remove(self.choose("never", ["slashed", "american"]))
        if self.choose("dates vary within a column", [False, False, True]):
            return spellings[
                self.dice.choice([kind for kind in usable if "/" not in spellings[kind]])
            ]
        return spellings[self.choose(f"dates of {name}", usable)]

    def spell_number(self, name, value):
        thousands, decimal = self.choose(
            "marks", [("", "."), ("", ","), (" ", ","), (".", ","), (",", ".")]
        )
        text = f"{value:,.{2 if name == 'cost' else 0}f}".translate({44: thousands, 46: decimal})
        return text + (self.choose("unit", self.encodable(["", " км"])) if name != "cost" else "")

    def spell_codes(self, codes):
        if self.choose("codes are named", [True, False]):
            codes = [self.encodable([f"{code} {FAULTS[code]}", code])[0] for code in codes]
        return self.choose("between codes", [", ", "; ", ",", "/"]).join(codes)

    def spell_id(self, name, value):
        if self.typed:
            return self.choose(f"type of {name}", [int, float])(value)
        digits = str(int(value))
        java = f"{digits[0]}.{digits[1:]}E{len(digits) - 1}"
        return [value, digits, f"{digits}.0", java][self.choose(f"spelling of {name}", range(4))]

    def with_asides(self):
        """The rows of a printed report, each with whether it is a record."""
        width = len(self.header)
        title = self.encodable(["Отчёт по вагонам, 2024", "Car report; 2024"])[0]
        total = self.encodable(["Итого:", "Total"])[0]
        rows = [([title], False), ([], False)] if self.choose("title", [True, False]) else []
        rows.append((self.header, False))
        if self.choose("row of types", [True, False, False]):
            rows += [([None] * width, False), (["VARCHAR2(20)"] * width, False)]
        for index, row in enumerate(self.rows):
            rows.append((row, True))
            if index % 11 == 3 and self.choose("blank rows", [True, False]):
                rows.append(([], False))
        if self.choose("totals", [True, False]):
            rows.append(([total, str(len(self.rows))] + [None] * (width - 2), False))
        return rows

    def as_csv(self):
        text = io.StringIO(newline="")
        quoting = self.choose("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        delimiter = self.choose("separator", ",;\t|")
        writer = csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator="\n")
        for row, is_record in self.with_asides():
            if is_record:
                self.lines.append(text.getvalue().count("\n") + 1)
            writer.writerow(row)
        return self.encoded(text.getvalue())

    def as_jsonl(self):
        self.lines = list(range(1, len(self.rows) + 1))
        escaped = self.choose("escaped", [True, False])
        return self.encoded(
            "".join(json.dumps(each, ensure_ascii=escaped) + "\n" for each in self.objects())
        )

    def as_xml(self):
        self.lines = list(range(3, len(self.rows) + 3))
        named = f' encoding="{self.encoding}"' if self.choose("declared", [True, False]) else ""
        rows = [
            "".join(f"<{name}>{escape(cell)}</{name}>" for name, cell in each.items())
            for each in self.objects()
        ]
        body = "".join(f"<row>{row}</row>\n" for row in rows)
        return self.encoded(f'<?xml version="1.0"{named}?>\n<data>\n{body}</data>\n')

    def as_parquet(self):
        self.lines = list(range(1, len(self.rows) + 1))
        content = io.BytesIO()
        pl.DataFrame(self.rows, self.header, orient="row").write_parquet(content)
        return content.getvalue()

    def as_xlsx(self):
        content = io.BytesIO()
        with xlsxwriter.Workbook(
            content, {"default_date_format": "dd.mm.yyyy", "in_memory": True}
        ) as book:
            self.fill(book.add_worksheet, lambda sheet, *cell: sheet.write(*cell))
        return content.getvalue()

    def as_xls(self):
        book, content = xlwt.Workbook(), io.BytesIO()
        styles = {True: xlwt.easyxf(num_format_str="DD.MM.YYYY"), False: xlwt.easyxf()}
        self.fill(
            book.add_sheet,
            lambda sheet, *cell: sheet.write(*cell, styles[isinstance(cell[2], date)]),
        )
        book.save(content)
        return content.getvalue()

    def fill(self, add_sheet, write):
        if self.choose("cover sheet", [True, False]):
            write(add_sheet("Cover"), 0, 0, "Prepared for the depot")
        sheet, margin = add_sheet("Лист1"), self.choose("margin", [0, 2])
        for index, (row, is_record) in enumerate(self.with_asides(), margin):
            if is_record:
                self.lines.append(index + 1)
            for place, cell in enumerate(row, margin):
                if cell is not None:
                    write(sheet, index, place, cell)

    def objects(self):
        for row in self.rows:
            yield {
                name: cell for name, cell in zip(self.header, row, strict=True) if cell is not None
            }

    def encoded(self, text):
        if self.choose("last line is ended", [True, False]) is False:
            text = text.removesuffix("\n")
        return text.replace("\n", self.choose("line end", ["\n", "\r\n", "\r"])).encode(
            self.encoding
        )

    def packed(self, content):
        packing = self.choose("packing", [None, None, "gzip", "zip"])
        if packing == "zip":
            archive = io.BytesIO()
            with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as members:
                members.writestr("выгрузка/export", content)
            return archive.getvalue()
        return gzip.compress(content) if packing else content
