// The MPU-6050, MPU-6500 and MPU-9250, from their register maps. I2C blocks, so no method waits for the chip or
// makes more than two short transactions. Each throws if the chip does not answer.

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

enum Value {
    /** The chip's pin AD0 adds 1 to it. */
    Address = 0x68,
    DeviceReset = 0x80,
    Sleep = 0x40,
    ThermometerOff = 0x08,
    GyroClock = 0x01,
    GyroStandby = 0x07,
    /** A low-pass filter at 10 Hz, behind which the chip counts its sample period in milliseconds. */
    Filter = 5,
    /** +-1000 degrees a second, or +-8 g. */
    Range = 0x10,
    AccelAndGyroToFifo = 0x78,
    FifoOn = 0x40,
    FifoReset = 0x04,
}

export class Mpu extends I2CDriver {
    override devAddr: number = Value.Address
    /** WHO_AM_I as last read. */
    chip = 0

    /** Says whether that is the first of the two. */
    turnToOtherAddress(): boolean {
        this.devAddr ^= 1
        return this.devAddr === Value.Address
    }

    /** Says whether the chip is one of ours. It writes nothing, since a clock chip may have the same address. */
    async identify(): Promise<boolean> {
        const chip: ImuChip = (this.chip = (await this.read(Register.WhoAmI, 1))[0])
        return (
            chip === ImuChip.Mpu6050 ||
            chip === ImuChip.Mpu6500 ||
            chip === ImuChip.Mpu9250 ||
            chip === ImuChip.Mpu9255
        )
    }

    /** Resets the chip, which then needs 100 ms. */
    async initDriver(): Promise<void> {
        await this.write([Register.PowerManagement1, Value.DeviceReset])
    }

    /** The gyroscope draws seven times as much as the rest. The chip takes its set-up 10 ms later. */
    async wake(withGyro: boolean): Promise<void> {
        await this.write([
            Register.PowerManagement1,
            Value.ThermometerOff | (withGyro ? Value.GyroClock : 0),
            withGyro ? 0 : Value.GyroStandby,
        ])
    }

    async sleep(): Promise<void> {
        await this.write([Register.PowerManagement1, Value.Sleep])
    }

    async setUp(periodMs: number): Promise<void> {
        const bytes = [Register.SampleRateDivider, periodMs - 1, Value.Filter, Value.Range, Value.Range]
        // The MPU-6050 has one filter setting for both sensors.
        if (this.chip !== (ImuChip.Mpu6050 as number)) bytes.push(Value.Filter)
        await this.write(bytes)
    }

    /** False once a dip in its supply has reset the chip. */
    async isSetUp(): Promise<boolean> {
        return (await this.read(Register.AccelConfig, 1))[0] === (Value.Range as number)
    }

    /** The MPU-6050 empties its FIFO only while that is off. */
    async emptyFifo(): Promise<void> {
        await this.write([Register.UserControl, 0])
        await this.write([Register.UserControl, Value.FifoReset])
    }

    async startFifo(): Promise<void> {
        await this.write([Register.FifoEnable, Value.AccelAndGyroToFifo])
        await this.write([Register.UserControl, Value.FifoOn])
    }

    async countFifoBytes(): Promise<number> {
        const count = await this.read(Register.FifoCount, 2)
        return (count[0] << 8) | count[1]
    }

    async readFifo(bytes: number): Promise<Buffer> {
        return await this.read(Register.FifoData, bytes)
    }

    /** The newest x, y and z: 2 bytes each, signed and big-endian. */
    async readAcceleration(): Promise<Buffer> {
        return await this.read(Register.AccelOut, 6)
    }

    // The base class's own methods for registers take two more calls to the same end.

    private async read(first: Register, bytes: number): Promise<Buffer> {
        return await this.client.xfer(this.devAddr, Buffer.from([first]), bytes)
    }

    private async write(bytes: number[]): Promise<void> {
        await this.client.xfer(this.devAddr, Buffer.from(bytes))
    }
}
