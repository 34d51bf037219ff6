"""The symbol and the unit, per length, of each of a section's electrical constants."""

SEQUENCE = {
    "r1_ohm_km": ("R₁", "Ω"),
    "l1_mh_km": ("L₁", "mH"),
    "c1_nf_km": ("C₁", "nF"),
    "r0_ohm_km": ("R₀", "Ω"),
    "l0_mh_km": ("L₀", "mH"),
    "c0_nf_km": ("C₀", "nF"),
}
MATRICES = {"r_ohm_km": ("R", "Ω"), "x_ohm_km": ("X", "Ω"), "c_nf_km": ("C", "nF")}
