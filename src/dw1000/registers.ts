// The DW1000's registers and fields, by the user manual's names. An address is the register file times
// 0x10000 plus the offset in it.

export enum Register {
    DEV_ID = 0x000000,
    PANADR = 0x030000,
    SYS_CFG = 0x040000,
    SYS_CFG_TOP = 0x040003,
    /** The upper four bytes of these two; the lowest is always zero. */
    SYS_TIME_HIGH = 0x060001,
    DX_TIME_HIGH = 0x0a0001,
    TX_FCTRL = 0x080000,
    TX_BUFFER = 0x090000,
    RX_FWTO = 0x0c0000,
    SYS_CTRL = 0x0d0000,
    SYS_MASK = 0x0e0000,
    SYS_STATUS = 0x0f0000,
    RX_FINFO = 0x100000,
    RX_BUFFER = 0x110000,
    RX_FQUAL = 0x120000,
    RX_TIME = 0x150000,
    TX_ANTD = 0x180000,
    SYS_STATE = 0x190000,
    ACK_RESP_T = 0x1a0000,
    TX_POWER = 0x1e0000,
    CHAN_CTRL = 0x1f0000,
    SFD_LENGTH = 0x210000,
    AGC_TUNE1 = 0x230004,
    AGC_TUNE2 = 0x23000c,
    AGC_TUNE3 = 0x230012,
    EC_CTRL = 0x240000,
    GPIO_MODE = 0x260000,
    DRX_TUNE0B = 0x270002,
    DRX_TUNE1A = 0x270004,
    DRX_TUNE1B = 0x270006,
    DRX_TUNE2 = 0x270008,
    DRX_SFDTOC = 0x270020,
    DRX_TUNE4H = 0x270026,
    /** RXPACC_NOSAT follows at offset 4. */
    DRX_CAR_INT = 0x270028,
    RF_RXCTRLH = 0x28000b,
    RF_TXCTRL = 0x28000c,
    RF_SENSOR_BIAS = 0x280011,
    RF_SENSOR_ADC = 0x280012,
    TC_SARC = 0x2a0000,
    TC_SARL = 0x2a0003,
    TC_PGDELAY = 0x2a000b,
    FS_PLLCFG = 0x2b0007,
    FS_PLLTUNE = 0x2b000b,
    FS_XTALT = 0x2b000e,
    AON_WCFG = 0x2c0000,
    AON_CTRL = 0x2c0002,
    AON_CFG0 = 0x2c0006,
    AON_CFG1 = 0x2c000a,
    OTP_ADDR = 0x2d0004,
    OTP_CTRL = 0x2d0006,
    OTP_RDAT = 0x2d000a,
    OTP_SF = 0x2d0012,
    LDE_CFG1 = 0x2e0806,
    LDE_RXANTD = 0x2e1804,
    LDE_CFG2 = 0x2e1806,
    LDE_REPC = 0x2e2804,
    PMSC_CTRL0 = 0x360000,
    PMSC_SOFTRESET = 0x360003,
    PMSC_CTRL1 = 0x360004,
    PMSC_TXFSEQ = 0x360026,
}

export enum SysCfg {
    HIRQ_POL = 0x200,
    DIS_DRXB = 0x1000,
    PHR_EXTENDED = 0x30000,
    DIS_STXP = 0x40000,
    RXM110K = 0x400000,
    /** In `SYS_CFG_TOP`, where RXAUTR stays off: its restarts skip the receiver reset. */
    RXWTOE = 0x10,
}

export enum SysCtrl {
    TXSTRT = 0x2,
    TXDLYS = 0x4,
    TRXOFF = 0x40,
    WAIT4RESP = 0x80,
    RXENAB = 0x100,
    RXDLYE = 0x200,
}

/** The low 32 bits of SYS_STATUS, and SYS_MASK. */
export enum Status {
    CPLOCK = 0x2,
    TXFRS = 0x80,
    RXPRD = 0x100,
    LDEDONE = 0x400,
    RXPHD = 0x800,
    RXDFR = 0x2000,
    RXFCG = 0x4000,
    SLP2INIT = 0x800000,
    HPDWARN = 0x8000000,
    ALL_TX = 0xf8,
    ALL_RX_GOOD = 0x6f00,
    /** RXPHE, RXFCE, RXRFSL, LDEERR, RXSFDTO and AFFREJ. */
    ALL_RX_ERRORS = 0x24059000,
    /** RXRFTO and RXPTO. */
    ALL_RX_TIMEOUTS = 0x220000,
    ALL_LATCHED = 0x37e7fffe,
}
/** In the fifth byte of SYS_STATUS. */
export const TXPUTE = 0x4

/** In the third byte of SYS_STATE. */
export const PMSC_RECEIVING = 5

/** The low two bytes of PMSC_CTRL0. */
export enum Clocks {
    Automatic = 0x0200,
    Crystal = 0x0201,
    LoadingLde = 0x0301,
    TransmitterForced = 0x0220,
}

export enum OtpWord {
    LdoTune = 0x04,
    Voltage = 0x08,
    Temperature = 0x09,
    CrystalTrim = 0x1e,
}

export const DW1000_ID = 0xdeca0130
