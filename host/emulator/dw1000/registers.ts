// The DW1000's register map, from its user manual. Whatever is not listed here is reserved or not modelled.

/** `idle`: may be written only while the radio neither sends nor receives. */
type Access = "read" | "write" | "both" | "idle"

export interface Register {
    name: string
    file: number
    offset: number
    length: number
    access: Access
    reset: number
    /** How many bytes, from the lowest, come back after a sleep with ONW_LDC. */
    kept: number
    /** Bits that turn on a feature which the model leaves out. */
    unmodelled: number
}

type Traits = Partial<Pick<Register, "reset" | "kept" | "unmodelled">>
type Row = [file: number, offset: number, length: number, access: Access, traits?: Traits]

// A reset value that the manual does not give is 0 here, which no tuning table accepts.
const ROWS = {
    DEV_ID: [0x00, 0, 4, "read", { reset: 0xdeca0130 }],
    EUI: [0x01, 0, 8, "both"],
    PANADR: [0x03, 0, 4, "both", { reset: 0xffffffff, kept: 4 }],
    // Left out: SPI_EDGE, DIS_FCE, DIS_PHE, DIS_RSDE, FCS_INIT2F and automatic acknowledgement.
    SYS_CFG: [0x04, 0, 4, "both", { reset: 0x1200, kept: 4, unmodelled: 0xc000ec00 }],
    SYS_TIME: [0x06, 0, 5, "read"],
    TX_FCTRL: [0x08, 0, 4, "both", { reset: 0x15400c, kept: 4 }],
    IFSDELAY: [0x08, 4, 1, "both", { unmodelled: 0xff }],
    TX_BUFFER: [0x09, 0, 1024, "write"],
    DX_TIME: [0x0a, 0, 5, "both"],
    RX_FWTO: [0x0c, 0, 2, "idle"],
    SYS_CTRL: [0x0d, 0, 4, "both", { unmodelled: 0xfefffc38 }],
    SYS_MASK: [0x0e, 0, 4, "both", { kept: 4 }],
    SYS_STATUS: [0x0f, 0, 5, "both"],
    RX_FINFO: [0x10, 0, 4, "read"],
    RX_BUFFER: [0x11, 0, 1024, "read"],
    STD_NOISE: [0x12, 0, 2, "read"],
    FP_AMPL2: [0x12, 2, 2, "read"],
    FP_AMPL3: [0x12, 4, 2, "read"],
    CIR_PWR: [0x12, 6, 2, "read"],
    RX_TTCKI: [0x13, 0, 4, "read"],
    RX_TTCKO: [0x14, 0, 5, "read"],
    RX_STAMP: [0x15, 0, 5, "read"],
    FP_INDEX: [0x15, 5, 2, "read"],
    FP_AMPL1: [0x15, 7, 2, "read"],
    RX_RAWST: [0x15, 9, 5, "read"],
    TX_STAMP: [0x17, 0, 5, "read"],
    TX_RAWST: [0x17, 5, 5, "read"],
    TX_ANTD: [0x18, 0, 2, "both"],
    SYS_STATE: [0x19, 0, 5, "read"],
    ACK_RESP_T: [0x1a, 0, 4, "both"],
    RX_SNIFF: [0x1d, 0, 4, "both", { kept: 4, unmodelled: 0xffffffff }],
    TX_POWER: [0x1e, 0, 4, "both", { reset: 0x1e080222, kept: 4 }],
    CHAN_CTRL: [0x1f, 0, 4, "idle", { reset: 0x55, kept: 4 }],
    SFD_LENGTH: [0x21, 0, 1, "idle", { kept: 1 }],
    AGC_CTRL1: [0x23, 0x02, 2, "idle", { reset: 1 }],
    AGC_TUNE1: [0x23, 0x04, 2, "idle", { reset: 0x889b, kept: 2 }],
    AGC_TUNE2: [0x23, 0x0c, 4, "idle"],
    AGC_TUNE3: [0x23, 0x12, 2, "idle", { kept: 2 }],
    // Left out: external synchronisation.
    EC_CTRL: [0x24, 0, 4, "both", { unmodelled: 0x803 }],
    GPIO_MODE: [0x26, 0, 4, "both", { kept: 4 }],
    DRX_TUNE0b: [0x27, 0x02, 2, "idle", { kept: 2 }],
    DRX_TUNE1a: [0x27, 0x04, 2, "idle", { kept: 2 }],
    DRX_TUNE1b: [0x27, 0x06, 2, "idle", { kept: 2 }],
    DRX_TUNE2: [0x27, 0x08, 4, "idle", { reset: 0x311e0035, kept: 4 }],
    DRX_SFDTOC: [0x27, 0x20, 2, "idle", { reset: 0x1041, kept: 2 }],
    DRX_PRETOC: [0x27, 0x24, 2, "idle", { kept: 2 }],
    DRX_TUNE4H: [0x27, 0x26, 2, "idle", { kept: 2 }],
    DRX_CAR_INT: [0x27, 0x28, 3, "read"],
    RXPACC_NOSAT: [0x27, 0x2c, 2, "read"],
    RF_CONF: [0x28, 0x00, 4, "both", { unmodelled: 0xffffffff }],
    RF_RXCTRLH: [0x28, 0x0b, 1, "idle", { kept: 1 }],
    RF_TXCTRL: [0x28, 0x0c, 4, "idle", { reset: 0x1e3de0, kept: 4 }],
    SENSOR_BIAS: [0x28, 0x11, 2, "both"],
    RF_STATUS: [0x28, 0x2c, 4, "read", { reset: 0x9 }],
    LDOTUNE: [0x28, 0x30, 5, "idle", { reset: 0x8888888888 }],
    TC_SARC: [0x2a, 0x00, 2, "both"],
    TC_SARL: [0x2a, 0x03, 3, "read"],
    TC_PGDELAY: [0x2a, 0x0b, 1, "idle", { reset: 0xc5, kept: 1 }],
    TC_PGTEST: [0x2a, 0x0c, 1, "both", { unmodelled: 0xff }],
    FS_PLLCFG: [0x2b, 0x07, 4, "idle", { kept: 4 }],
    FS_PLLTUNE: [0x2b, 0x0b, 1, "idle", { reset: 0x46 }],
    FS_XTALT: [0x2b, 0x0e, 1, "idle", { reset: 0x60, kept: 1 }],
    // Left out: measuring and listening on wake, the 64-symbol parameter set, and direct access to AON memory.
    AON_WCFG: [0x2c, 0x00, 2, "both", { kept: 2, unmodelled: 0x83 }],
    AON_CTRL: [0x2c, 0x02, 1, "idle", { unmodelled: 0x89 }],
    AON_CFG0: [0x2c, 0x06, 4, "both", { reset: 0x50ff1fee, kept: 4 }],
    AON_CFG1: [0x2c, 0x0a, 2, "both", { reset: 0x7, kept: 2 }],
    OTP_ADDR: [0x2d, 0x04, 2, "both"],
    // Left out: programming, which is irreversible.
    OTP_CTRL: [0x2d, 0x06, 2, "both", { unmodelled: 0x7ffc }],
    OTP_RDAT: [0x2d, 0x0a, 4, "read"],
    OTP_SF: [0x2d, 0x12, 1, "both"],
    LDE_THRESH: [0x2e, 0x0000, 2, "read"],
    LDE_CFG1: [0x2e, 0x0806, 1, "idle", { reset: 0x6c }],
    LDE_PPINDX: [0x2e, 0x1000, 2, "read"],
    LDE_PPAMPL: [0x2e, 0x1002, 2, "read"],
    LDE_RXANTD: [0x2e, 0x1804, 2, "both", { kept: 2 }],
    LDE_CFG2: [0x2e, 0x1806, 2, "idle", { kept: 2 }],
    LDE_REPC: [0x2e, 0x2804, 2, "idle", { kept: 2 }],
    EVC_CTRL: [0x2f, 0x00, 4, "both"],
    EVC_COUNTS: [0x2f, 0x04, 24, "read"],
    DIAG_TMC: [0x2f, 0x24, 2, "both", { unmodelled: 0xffff }],
    PMSC_CTRL0: [0x36, 0x00, 4, "both", { reset: 0xf0300200 }],
    // Left out: ARX2INIT, ARXSLP, snoozing and PLLSYN.
    PMSC_CTRL1: [0x36, 0x04, 4, "both", { reset: 0x81020738, kept: 4, unmodelled: 0xf002 }],
    PMSC_TXFSEQ: [0x36, 0x26, 2, "both", { reset: 0x0b74 }],
    PMSC_LEDC: [0x36, 0x28, 4, "both", { reset: 0x20 }],
} satisfies Record<string, Row>

export const REG = Object.fromEntries(
    Object.entries<Row>(ROWS).map(([name, [file, offset, length, access, traits]]) => [
        name,
        { name, file, offset, length, access, reset: 0, kept: 0, unmodelled: 0, ...traits },
    ]),
) as Readonly<Record<keyof typeof ROWS, Register>>

export const REGISTERS: readonly Register[] = Object.values(REG)

/** The files of which each receive buffer has its own copy. */
export const isDoubled = (file: number): boolean => file >= 0x10 && file <= 0x15

export const STATUS = {
    IRQS: 1 << 0,
    CPLOCK: 1 << 1,
    AAT: 1 << 3,
    TXFRB: 1 << 4,
    TXPRS: 1 << 5,
    TXPHS: 1 << 6,
    TXFRS: 1 << 7,
    RXPRD: 1 << 8,
    RXSFDD: 1 << 9,
    LDEDONE: 1 << 10,
    RXPHD: 1 << 11,
    RXPHE: 1 << 12,
    RXDFR: 1 << 13,
    RXFCG: 1 << 14,
    RXFCE: 1 << 15,
    RXRFSL: 1 << 16,
    RXRFTO: 1 << 17,
    RXOVRR: 1 << 20,
    RXPTO: 1 << 21,
    SLP2INIT: 1 << 23,
    RXSFDTO: 1 << 26,
    HPDWARN: 1 << 27,
    TXBERR: 1 << 28,
    AFFREJ: 1 << 29,
    HSRBP: 1 << 30,
    ICRBP: 1 << 31,
} as const

/** In the fifth byte of SYS_STATUS. */
export const TXPUTE = 1 << 2

export const CFG = {
    FFEN: 1 << 0,
    FFBC: 1 << 1,
    FFAB: 1 << 2,
    FFAR: 1 << 6,
    FFA4: 1 << 7,
    FFA5: 1 << 8,
    HIRQ_POL: 1 << 9,
    DIS_DRXB: 1 << 12,
    PHR_MODE: 3 << 16,
    DIS_STXP: 1 << 18,
    RXM110K: 1 << 22,
    RXWTOE: 1 << 28,
    RXAUTR: 1 << 29,
} as const

export const CTRL = {
    SFCST: 1 << 0,
    TXSTRT: 1 << 1,
    TXDLYS: 1 << 2,
    TRXOFF: 1 << 6,
    WAIT4RESP: 1 << 7,
    RXENAB: 1 << 8,
    RXDLYE: 1 << 9,
    HRBPT: 1 << 24,
} as const

export const PMSC1 = { ATXSLP: 1 << 11, LDERUNE: 1 << 17 } as const

/** The values of SYSCLKS and TXCLKS in PMSC_CTRL0. */
export const CLOCK = { AUTO: 0, CRYSTAL: 1, PLL: 2 } as const
