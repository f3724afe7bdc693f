// The records of a tag's inertial measurement unit (IMU). One that ends after `PeriodMs` says only how the sensor is. A
// whole one also has samples, as the sensor's FIFO gave them.
//
// The sensor samples by its own clock, which may be a few per cent off. So the tag numbers the samples and says how
// many had been taken at one moment of its uptime, and the host works out the times from that.

export enum ImuState {
    Working = 0,
    Starting = 1,
    /** Nothing answers at either address. */
    Missing = 2,
    /** What answers is not an MPU-6050, MPU-6500 or MPU-9250. */
    UnknownChip = 3,
    /** It has worked since the board started, and stopped. */
    Lost = 4,
    /** The runtime was installed from a board file without `uwb.imu`. */
    NoBus = 5,
}

/** WHO_AM_I. The MPU-9255 is an MPU-9250 in all else. */
export enum ImuChip {
    None = 0,
    Mpu6050 = 0x68,
    Mpu6500 = 0x70,
    Mpu9250 = 0x71,
    Mpu9255 = 0x73,
}

export enum ImuRecord {
    State = 12,
    /** WHO_AM_I as last read. */
    Chip = 13,
    /** From one sample to the next, by the sensor's clock. */
    PeriodMs = 14,
    StateOnlyLength = 19,
    /** Goes up whenever the samples are numbered from 0 again, which follows a gap. */
    Run = 15,
    /** 2 bytes, wrapping: the number of this record's first sample. */
    First = 16,
    /** 2 bytes each, wrapping: an uptime, and how many samples of this run had been taken by then. */
    CountedMs = 18,
    Counted = 20,
    /** Each has the acceleration in x, y and z, then the rate of turn: 2 bytes each, signed and big-endian. */
    Samples = 22,
    Length = 74,
}
export const SAMPLES_PER_RECORD = 4
export const SAMPLE_BYTES = 12
/** That is more than 50 samples a second, however slow the sensor's clock. A tag that is short of time doubles it. */
export const SHORTEST_PERIOD_MS = 18

/** The sensor is set to +-8 g and +-1000 degrees a second. */
export const COUNTS_PER_G = 4096
export const COUNTS_PER_DEGREE_PER_S = 32.8
