"""Any label as ASCII that pdflatex sets with its default fonts and amsmath."""

import unicodedata

from conicnmf.matrix.tables import printable


def _pairs(characters: str, commands: str, form: str) -> dict[str, str]:
    return dict(zip(characters, (form % name for name in commands.split()), strict=True))


_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma "
    "sigma tau upsilon varphi chi psi omega vartheta phi epsilon varpi varrho mu "
    "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_SYMBOLS = (
    "le ge ne approx equiv times cdot pm div infty surd partial nabla sum prod in notin subset "
    "subseteq supset supseteq cup cap emptyset wedge vee neg forall exists to leftarrow "
    "leftrightarrow uparrow downarrow oplus otimes langle rangle bot top ell circ bullet"
)
_SPELLINGS = (
    {char: "\\" + char for char in "&%$#_{}"}
    | _pairs("\\~^<>|", "backslash asciitilde asciicircum less greater bar", r"\text%s{}")
    | _pairs("ßæÆœŒøØłŁı§¶†…", "ss ae AE oe OE o O l L i S P dag dots", r"\%s{}")
    | _pairs("αβγδεζηθικλμνξπρςστυφχψωϑϕϵϖϱµΓΔΘΛΞΠΣΥΦΨΩ", _GREEK, r"\ensuremath{\%s}")
    | _pairs("≤≥≠≈≡×·±÷∞√∂∇∑∏∈∉⊂⊆⊃⊇∪∩∅∧∨¬∀∃→←↔↑↓⊕⊗⟨⟩⊥⊤ℓ∘•", _SYMBOLS, r"\ensuremath{\%s}")
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο⁄−", "ABEZHIKMNOPTXo/-", strict=True))
    | _pairs('–—‘’“”"', "-- --- ` ' `` '' ''", "%s")
    | {"°": r"\ensuremath{^\circ}", "′": r"\ensuremath{'}"}
)
# Combining grave, acute, circumflex, tilde, macron, breve, dot, diaeresis, ring, double acute,
# caron, dot below and cedilla.
_ACCENTS = dict(
    zip(
        map(chr, (*range(0x300, 0x305), *range(0x306, 0x309), *range(0x30A, 0x30D), 0x323, 0x327)),
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
_SCRIPTS = {"<super>": r"\ensuremath{{}^{\text{%s}}}", "<sub>": r"\ensuremath{{}_{\text{%s}}}"}


def as_latex_text(label: str) -> str:
    return rf"\text{{{_spelled(unicodedata.normalize('NFC', printable(label)))}}}"


def _spelled(text: str) -> str:
    letters: list[str] = []
    for char in text:
        if char in _ACCENTS and letters:
            letters[-1] = rf"\{_ACCENTS[char]}{{{letters[-1]}}}"
        else:
            letters.append(_letter(char))
    return "".join(letters)


def _letter(char: str) -> str:
    """A character that these fonts lack is named by its code, so that labels stay distinct."""
    if char in _SPELLINGS or char.isascii():
        return _SPELLINGS.get(char, char)
    parts = unicodedata.normalize("NFKD", char)
    if parts != char and "[U+" not in (spelled := _spelled(parts)):
        return _SCRIPTS.get(unicodedata.decomposition(char).partition(" ")[0], "%s") % spelled
    return f"[U+{ord(char):04X}]"
