import pytest

HEADER = "car_id,built_on,builder\n"


@pytest.mark.parametrize(
    ("encoding", "builder"),
    [
        *(
            (page, name)
            for page in ("cp1251", "cp866", "koi8-r")
            for name in ("Уралвагонзавод", "АЛТАЙВАГОН")
        ),
        ("cp1251", "Крюківський"),
        ("koi8-u", "Крюківський"),
        ("cp1252", "Waggonbau Görlitz"),
        ("cp1252", "Société Franco-Belge à Raismes"),
        ("kz1048", "Қазақстан вагон жасау"),
        ("ptcp154", "Өскемен вагон жөндеу зауыты Қазақстан"),
        ("cp1250", "Zakłady Łapy Świdnica"),
        ("utf-16-be", "Завод"),
        ("utf-32", "Завод"),
    ],
)
def test_one_name_at_the_end_of_an_ascii_file_tells_its_encoding(read, encoding, builder):
    text = HEADER + "1,2000-01-01,none yet\n" * 13_000 + f"2,2000-01-01,{builder}\n"
    assert read(text.encode(encoding))["builder"][-1] == builder


def test_too_few_letters_raise_a_warning_that_the_setting_ends(read):
    content = (HEADER + "1,2000,Ж\n").encode("koi8-r")
    assert read(content).warned("encoding") == 1
    stated = read(content, encoding="koi8-r")
    assert stated["builder"] == ["Ж"]
    assert not stated.warnings


def test_a_close_call_goes_to_the_commonest_code_page(read):
    assert read((HEADER + "1,2000,Б\n").encode("cp1251"))["builder"] == ["Б"]


@pytest.mark.parametrize(
    ("page", "name"), [("gbk", "中国中车齐齐哈尔"), ("cp932", "嬉呆表カザスス")]
)
def test_a_code_page_that_is_not_known_raises_a_warning(read, page, name):
    assert read(f"{HEADER}1,2000,{name}\n".encode(page)).warned("encoding") == 1


def test_a_stated_code_page_leaves_the_sources_utf8_files_alone(read):
    assert read(HEADER + "1,2000,Завод\n", encoding="cp1251")["builder"] == ["Завод"]


def test_a_damaged_byte_in_utf8_costs_only_its_line(read):
    cars = read((HEADER + "1,2000,Уралвагонзавод\n2,2000,").encode() + b"\xff\n")
    assert cars["builder"] == ["Уралвагонзавод"]
    assert cars.rejected.rows() == [(3, "holds bytes that are not utf-8 text", "2,2000,\ufffd")]


NAMES = {
    "cp1250": ["Świdnica", "Ostrów Łańcut", "České Budějovice", "Tatravagónka Košice", "Győr",
               "Drobeta Reşiţa", "Đuro Đaković", "Plzeň", "Łapy"],
    "iso8859-2": ["Świdnica Śląsk", "Łódź", "Nové Město Šumperk"],
    "cp1252": ["Nîmes Châtellerault", "Besançon Orléans", "São João", "Coruña", "Malmö Århus"],
    "cp852": ["Zakłady Świdnica"],
    "cp1257": ["Šiauliai", "Radviliškis Klaipėda", "Rīgas vagonbūves rūpnīca", "Jõhvi Ülemiste"],
    "cp1254": ["Adapazarı", "Eskişehir Tüdemsaş", "İstanbul", "Elazığ"],
    "kz1048": ["Өскемен", "Екібастұз", "Бағыт", "Түркістан", "Ақтөбе"],
}  # fmt: skip


@pytest.mark.parametrize("page", NAMES)
def test_one_name_is_read_right_or_called_a_guess_and_several_are_read_right(read, page):
    for name in NAMES[page]:
        cars = read(f"{HEADER}1,2000,{name}\n".encode(page))
        assert cars["builder"] == [name] or cars.warned("encoding is a guess")
    names = NAMES[page][:2]
    rows = "".join(f"{number},2000,{name}\n" for number, name in enumerate(names))
    assert read((HEADER + rows).encode(page))["builder"] == names


@pytest.mark.parametrize("name", ["Київ Запоріжжя", "Єдиний Дніпровагонмаш", "Магілёў"])
def test_other_cyrillic_is_not_taken_for_kazakh(read, name):
    cars = read(f"{HEADER}1,2000,{name}\n".encode("cp1251"))
    assert (cars["builder"], cars.warnings) == ([name], {})
