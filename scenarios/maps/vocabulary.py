"""What publishers call the columns of a map, in the languages in which they publish."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from ...support.tables import Table


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


# Within a list, the surest word comes first.
LATITUDE = _words(
    "latitude lat latitud latitudine breitengrad breite breedtegraad breddegrad breiddegrad "
    "leveysaste szerokość szerokosc szélesség šířka enlem lintang vĩ_độ широта πλάτος "
    "緯度 纬度 北緯 北纬 위도 ละติจูด خط_العرض קו_רוחב"
)
LONGITUDE = _words(
    "longitude lon lng long longitud longitudine längengrad laengengrad länge laenge lengtegraad "
    "længdegrad lengdegrad pituusaste długość dlugosc hosszúság délka boylam bujur kinh_độ долгота довгота "
    "μήκος 経度 经度 經度 東経 東經 东经 경도 ลองจิจูด خط_الطول קו_אורך"
)
NORTHING = _words("y northing north hochwert nordwert nord norte ycoord coordy ycoordinate")
EASTING = _words("x easting east rechtswert ostwert ost este xcoord coordx xcoordinate")
POINT = _words(
    "geometry geom wkt geo_point geopoint geo_shape shape point coordinates coordinate coords latlon latlng "
    "latlong lonlat lnglat location position geolocation gps coordonnées coordenadas coordinaten koordinaten "
    "координаты 坐标 座標 좌표"
)
NAME = _words(
    "name nom nombre nome naam navn namn nimi nazwa název név bezeichnung denominazione denominación title "
    "название наименование назва 名称 名稱 名前 施設名 スポット名 설치장소명 와이파이명 명칭 이름 "
    "site hotspot standort label id objectid"
)
OWNER = _words(
    "owner provider operator betreiber anbieter eigentümer opérateur propriétaire fournisseur gestionnaire "
    "exploitant operador operadora proveedor propietario titular provedor proprietário gestore operatore "
    "fornitore proprietario eigenaar aanbieder beheerder operatör ägare właściciel dostawca provozovatel "
    "işletmeci carrier isp оператор владелец провайдер 运营商 營運商 運營商 提供者 提供商 所有者 設置者 "
    "事業者 管理者 業者 主管機關 서비스제공사 제공기관 관리기관 운영기관 사업자 통신사"
)
KNOWN = frozenset(LATITUDE + LONGITUDE + NORTHING + EASTING + POINT + NAME + OWNER)


def spelled_plainly(header: str) -> str:
    """A header's words in lower case and without accents, each between underscores."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:200])
    letters = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", parted.casefold()))
    spaced = re.sub(r"[\W_\d]+", "_", re.sub("([a-z]+)", r"_\1_", unicodedata.normalize("NFC", letters)))
    return f"_{spaced.strip('_')}_"


class Vocabulary:
    """Finds the columns whose header holds one of some words."""

    def __init__(self, words: Sequence[str]) -> None:
        # East Asian scripts put no spaces between words, so there a word may be part of a longer one.
        self._words = [word if word[0] > "\u2e7f" else spelled_plainly(word) for word in words]

    def position(self, header: str) -> int | None:
        """Where in a header the first of the words stands."""
        plain = spelled_plainly(header)
        return min((plain.index(word) for word in self._words if word in plain), default=None)

    def columns(self, table: Table, but: Iterable[str | None] = ()) -> list[str]:
        """Matching columns, the surest first. Their order in the file plays no part."""
        ranked = []
        for column, header in zip(table.columns, table.headers, strict=True):
            plain = spelled_plainly(header)
            ranks = [
                (plain.strip("_") != word.strip("_") or word == "_id_", rank, len(plain), column)
                for rank, word in enumerate(self._words)
                if word in plain
            ]
            if ranks and column not in but:
                ranked.append(min(ranks))
        return [rank[-1] for rank in sorted(ranked)]


latitudes, longitudes = Vocabulary(LATITUDE), Vocabulary(LONGITUDE)
northings, eastings = Vocabulary(NORTHING), Vocabulary(EASTING)
points, names, owners = Vocabulary(POINT), Vocabulary(NAME), Vocabulary(OWNER)
