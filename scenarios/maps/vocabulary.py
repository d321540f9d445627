"""Recognises a map's columns by what publishers call them, in the languages in which they publish."""

import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from ...support.tables import Table

_CHARACTERS_EXAMINED = 200  # of a header
_FIRST_EAST_ASIAN_CHARACTER = "\u2e80"
_CAMEL_CASE_JOINT = re.compile(r"(?<=[a-z])(?=[A-Z])")  # between "geo" and "Lng" in geoLng
_ACCENT = re.compile(r"[\u0300-\u036f]")  # a combining mark, once NFKD has parted it from its letter
_LATIN_WORD = re.compile(r"[a-z]+")
_NON_LETTERS = re.compile(r"[\W_\d]+")


def header_words(header: str) -> str:
    """A header's words in lower case and without accents, each between underscores.

    A search for "_lat_" in the result finds the word, and does not find "plate".

    >>> header_words("geoLng"), header_words("Opérateur (2024)"), header_words("WGS84위도")
    ('_geo_lng_', '_operateur_', '_wgs_위도_')
    """
    text = _CAMEL_CASE_JOINT.sub(" ", header[:_CHARACTERS_EXAMINED]).casefold()
    text = unicodedata.normalize("NFC", _ACCENT.sub("", unicodedata.normalize("NFKD", text)))
    text = _LATIN_WORD.sub(r"_\g<0>_", text)  # parts Latin letters from another script that follows at once
    return f"_{_NON_LETTERS.sub('_', text).strip('_')}_"


class _Match(NamedTuple):
    """How well a column's header matches a word. Matches are compared field by field, and the least is surest."""

    is_weak: bool
    word_rank: int
    header_length: int
    column: str


class Vocabulary:
    """Finds the columns whose header holds one of `words`, which lists them between spaces, the surest first."""

    def __init__(self, words: str) -> None:
        self.words = words.split()
        # East Asian scripts put no spaces between words, so there a word may be part of a longer one.
        self._search_texts = [
            word if word[0] >= _FIRST_EAST_ASIAN_CHARACTER else header_words(word) for word in self.words
        ]

    def position_in(self, header: str) -> int | None:
        """Where in a header the earliest of the words stands, or None if it holds none."""
        words = header_words(header)
        return min((words.index(text) for text in self._search_texts if text in words), default=None)

    def columns(self, table: Table, excluding: Collection[str | None] = ()) -> list[str]:
        """The matching columns, the surest first. Their order in the file plays no part."""
        matches = [
            self._best_match(column, header) for column, header in zip(table.columns, table.headers, strict=True)
        ]
        return [match.column for match in sorted(filter(None, matches)) if match.column not in excluding]

    def _best_match(self, column: str, header: str) -> _Match | None:
        words = header_words(header)
        matches = []
        for rank, text in enumerate(self._search_texts):
            if text in words:
                is_whole_header = words.strip("_") == text.strip("_")
                # An id makes a poor name, so "Site name" must win over "ID" although that is a whole header.
                is_weak = not is_whole_header or text == "_id_"
                matches.append(_Match(is_weak, rank, len(words), column))
        return min(matches, default=None)


LATITUDE = Vocabulary(
    "latitude lat latitud latitudine breitengrad breite breedtegraad breddegrad breiddegrad "
    "leveysaste szerokość szerokosc szélesség šířka enlem lintang vĩ_độ широта πλάτος "
    "緯度 纬度 北緯 北纬 위도 ละติจูด خط_العرض קו_רוחב"
)
LONGITUDE = Vocabulary(
    "longitude lon lng long longitud longitudine längengrad laengengrad länge laenge lengtegraad "
    "længdegrad lengdegrad pituusaste długość dlugosc hosszúság délka boylam bujur kinh_độ долгота довгота "
    "μήκος 経度 经度 經度 東経 東經 东经 경도 ลองจิจูด خط_الطول קו_אורך"
)
NORTHING = Vocabulary("y northing north hochwert nordwert nord norte ycoord coordy ycoordinate")
EASTING = Vocabulary("x easting east rechtswert ostwert ost este xcoord coordx xcoordinate")
POINT = Vocabulary(
    "geometry geom wkt geo_point geopoint geo_shape shape point coordinates coordinate coords latlon latlng "
    "latlong lonlat lnglat location position geolocation gps coordonnées coordenadas coordinaten koordinaten "
    "координаты 坐标 座標 좌표"
)
NAME = Vocabulary(
    "name nom nombre nome naam navn namn nimi nazwa název név bezeichnung denominazione denominación title "
    "название наименование назва 名称 名稱 名前 施設名 スポット名 설치장소명 와이파이명 명칭 이름 "
    "site hotspot standort label id objectid"
)
OWNER = Vocabulary(
    "owner provider operator betreiber anbieter eigentümer opérateur propriétaire fournisseur gestionnaire "
    "exploitant operador operadora proveedor propietario titular provedor proprietário gestore operatore "
    "fornitore proprietario eigenaar aanbieder beheerder operatör ägare właściciel dostawca provozovatel "
    "işletmeci carrier isp оператор владелец провайдер 运营商 營運商 運營商 提供者 提供商 所有者 設置者 "
    "事業者 管理者 業者 主管機關 서비스제공사 제공기관 관리기관 운영기관 사업자 통신사"
)

# These help the table reader to find a map's encoding and header.
ALL_WORDS = frozenset(
    word for vocabulary in (LATITUDE, LONGITUDE, NORTHING, EASTING, POINT, NAME, OWNER) for word in vocabulary.words
)
