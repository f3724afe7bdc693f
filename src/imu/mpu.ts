// The MPU-6050, MPU-6500 and MPU-9250, from their register maps. I2C blocks, so no function waits for the chip or
// moves more than a few bytes. Each throws if the chip does not answer.

// The package's index would put hardware configuration into the image, and flashing that resets the processor.
import { I2CDriver } from "@devicescript/drivers/src/driver"
import { ImuChip } from "../protocol/imu.js"

enum Register {
    /** Followed by CONFIG, GYRO_CONFIG, ACCEL_CONFIG and, except on the MPU-6050, ACCEL_CONFIG_2. */
    SampleRateDivider = 0x19,
    AccelConfig = 0x1c,
    FifoEnable = 0x23,
    AccelOut = 0x3b,
    UserControl = 0x6a,
    /** Followed by PWR_MGMT_2. */
    PowerManagement1 = 0x6b,
    FifoCount = 0x72,
    FifoData = 0x74,
    WhoAmI = 0x75,
}

/** Bits of PWR_MGMT_1, and last of PWR_MGMT_2. */
enum Power {
    DeviceReset = 0x80,
    Sleep = 0x40,
    ThermometerOff = 0x08,
    GyroClock = 0x01,
    GyroStandby = 0x07,
}

enum Value {
    /** The chip's pin AD0 adds 1 to it. */
    Address = 0x68,
    /** A low-pass filter at 10 Hz, behind which the chip counts its sample period in milliseconds. */
    Filter = 5,
    /** +-1000 degrees a second, or +-8 g. */
    Range = 0x10,
    AccelAndGyroToFifo = 0x78,
    FifoOn = 0x40,
    FifoReset = 0x04,
}

/** The rest of the driver is functions, since a method takes more code, heap and time. */
class Device extends I2CDriver {
    override devAddr: number = Value.Address

    async initDriver(): Promise<void> {
        await resetMpu()
    }
}

/** WHO_AM_I as last read. */
export let mpuChip = ImuChip.None

let device: Device

export function prepareMpu(): void {
    device = new Device(Value.Address)
}

async function read(first: Register, bytes: number): Promise<Buffer> {
    return await device.xfer(Buffer.from([first]), bytes)
}

/** `bytes` are a register, and the values for it and for those that follow. */
async function write(bytes: number[]): Promise<void> {
    await device.xfer(Buffer.from(bytes), 0)
}

/** Says whether that is the first of the two. */
export function turnToOtherAddress(): boolean {
    return (device.devAddr ^= 1) === (Value.Address as number)
}

/** Says whether the chip is one of ours. It writes nothing, since a clock chip may have the same address. */
export async function identifyMpu(): Promise<boolean> {
    mpuChip = (await read(Register.WhoAmI, 1))[0]
    return (
        mpuChip === ImuChip.Mpu6050 ||
        mpuChip === ImuChip.Mpu6500 ||
        mpuChip === ImuChip.Mpu9250 ||
        mpuChip === ImuChip.Mpu9255
    )
}

/** The chip then needs 100 ms. */
export async function resetMpu(): Promise<void> {
    await write([Register.PowerManagement1, Power.DeviceReset])
}

/** The gyroscope draws seven times as much as the rest. The chip takes its set-up 10 ms later. */
export async function wakeMpu(withGyro: boolean): Promise<void> {
    await write([
        Register.PowerManagement1,
        withGyro ? Power.ThermometerOff | Power.GyroClock : Power.ThermometerOff,
        withGyro ? 0 : Power.GyroStandby,
    ])
}

export async function sleepMpu(): Promise<void> {
    await write([Register.PowerManagement1, Power.Sleep])
}

export async function setUpMpu(periodMs: number): Promise<void> {
    const bytes = [Register.SampleRateDivider, periodMs - 1, Value.Filter, Value.Range, Value.Range]
    // The MPU-6050 has one filter setting for both sensors.
    if (mpuChip !== ImuChip.Mpu6050) bytes.push(Value.Filter)
    await write(bytes)
    // The MPU-6050 empties its FIFO only while that is off.
    await write([Register.UserControl, 0])
}

/** False once a dip in its supply has reset the chip. */
export async function isMpuSetUp(): Promise<boolean> {
    return (await read(Register.AccelConfig, 1))[0] === (Value.Range as number)
}

/** Follows `setUpMpu`, and starts from an empty FIFO. */
export async function startFifo(): Promise<void> {
    await write([Register.UserControl, Value.FifoReset])
    await write([Register.FifoEnable, Value.AccelAndGyroToFifo])
    await write([Register.UserControl, Value.FifoOn])
}

export async function countFifoBytes(): Promise<number> {
    const count = await read(Register.FifoCount, 2)
    return (count[0] << 8) | count[1]
}

export async function readFifo(bytes: number): Promise<Buffer> {
    return await read(Register.FifoData, bytes)
}

/** The newest x, y and z: 2 bytes each, signed and big-endian. */
export async function readAcceleration(): Promise<Buffer> {
    return await read(Register.AccelOut, 6)
}
