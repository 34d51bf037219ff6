"""SEL event reports and settings, for invented relays."""

import numpy as np

ANGLES = 2 * np.pi * (np.arange(48)[:, None] / 16 - np.arange(3) / 3)
PRINTED = np.round(np.hstack([400 * np.sin(ANGLES), 66 * np.cos(ANGLES)]), 1)
"""Three cycles of IA, IB, IC, VA, VB and VC."""

WAVE_RELAY = """FID,"SEL-T400L-R1"
SID,"NORTH"
RID,"NORTH-SOUTH 1"
LL,"50.00"
LLUNIT,"mi"
TWLPT,"271.50"
Z1MAG,"5.00"
Z1ANG,"85.00"
Z0MAG,"15.00"
Z0ANG,"75.00"
CTRW,"400"
CTRX,"200"
LINEI,"IW"
PTRY,"2000"
XC,"OFF"
Event_Type,"BG"
DE_TW_Location,"12.50 (mi)"
SE_TW_Location1,"$$$$$$$"
SE_Z-Based_Location,"13.00 (mi)"
Fault_Location,"13.00 (mi)"
"""
SETTINGS = """RID =FEEDER 7           TID =WEST YARD
CTR = 200   PTR = 1000   Z1MAG = 4.00   Z1ANG = 80.00   LL = 45.00
E21P = 2   Z1P = 3.20   Z2P = 4.80   Z3P = 9.00   DIR2 = F
PHROT = ACB   NFREQ = 50
"""


def compressed(primary="YES"):
    rows = [
        '"FID",',
        '"FID=SEL-311C-R1",',
        '"MONTH","DAY","YEAR","HOUR","MIN","SEC","MSEC",',
        "3,5,2026,10,11,12,45,",
        '"FREQ","SAM/CYC_A","NUM_OF_CYC","PRIM_VAL","EVENT","LOCATION",',
        f'49.95,16,3,"{primary}","CG T",12.30,',
        '"IA","IB","IC","VA(kV)","VB(kV)","VC(kV)","TRIG","TRIP * 50G * * * * 52A",',
        *(
            ",".join(map(str, row)) + f',{">" if k == 16 else " "},"{"A0" if k >= 20 else "01"}",'
            for k, row in enumerate(PRINTED)
        ),
        '"SETTINGS",',
    ]
    return "".join(f'{row}"{sum(row.encode()):04X}"\n' for row in rows) + f'"\n{SETTINGS}","0000"\n'


def printed():
    head = "FEEDER 7   Date: 03/05/26   Time: 10:11:12.045\n\nFID=SEL-311C-R1\n\n   IA    IB    IC    VA    VB    VC\n"
    rows = [
        f"[{k // 4 + 1}]\n" * (k % 4 == 0) + "".join(f"{v:6.1f}" for v in row) + ">" * (k == 4) + " ..1..\n"
        for k, row in enumerate(PRINTED[::4] + 0.0)
    ]
    return head + "".join(rows) + "\nEvent: CG T   Location: 12.30   Frequency: 50.00\n\n" + SETTINGS
