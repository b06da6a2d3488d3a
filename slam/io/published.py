"""The tables of a publication, as printed or with its errata applied."""

from dataclasses import dataclass

import pandas as pd

from slam.io.files import FIXTURES


@dataclass(frozen=True)
class Publication:
    folder: str

    def errata(self) -> pd.DataFrame:
        return pd.read_csv(FIXTURES / self.folder / "errata.csv", dtype=str, keep_default_na=False)

    def printed(self, table: str) -> pd.DataFrame:
        """Indexed by its first column."""
        path = FIXTURES / self.folder / "tables" / f"table-{table.lower()}.csv"
        return pd.read_csv(path, index_col=0)

    def corrected(self, table: str) -> pd.DataFrame:
        frame, errata = self.printed(table), self.errata()
        for erratum in errata[(errata["table"] == table) & (errata["corrected"] != "")].to_dict("records"):
            column = erratum["column"]
            frame.loc[frame.index.astype(str) == erratum["row"], column] = frame[column].dtype.type(
                erratum["corrected"]
            )
        return frame
