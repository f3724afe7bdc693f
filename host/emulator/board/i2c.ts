// The I2C bus. A transaction holds the processor for as long as its bits take.
import type { BoardConfig } from "../../images/boards.js"
import type { Mpu } from "../imu/mpu.js"
import type { Processor } from "./processor.js"
import { SSD1306_ADDRESS, type Ssd1306 } from "./ssd1306.js"

const DEFAULT_KHZ = 100
/** Eight bits and the acknowledgement. */
const BITS_PER_BYTE = 9
const Status = { Done: 0, WriteFailed: -1, ReadFailed: -2 }

/** `_i2cTransaction(address, write, read)` */
export function transactI2c(
    processor: Processor,
    context: number,
    bus: BoardConfig["i2c"],
    display: Ssd1306 | undefined,
    imu: Mpu | undefined,
): void {
    const { vm, nowNs } = processor
    const address = vm.call.devs_arg_int(context, 0)
    const [written, read] = [1, 2].map(index => {
        const at = vm.bufferArgument(context, index)
        return vm.bytes.subarray(at, at && at + vm.bufferLength)
    })
    const toImu = address === imu?.address && imu.answers(nowNs)
    const device = bus && (toImu ? imu : address === SSD1306_ADDRESS ? display : undefined)
    // Each direction starts with the address, and ends there if nobody answers.
    const bytes = device ? [written, read].reduce((sum, { length }) => sum + (length && length + 1), 0) : 1
    if (bus) processor.charge((bytes * BITS_PER_BYTE * 1e6) / (bus.kHz ?? DEFAULT_KHZ))
    // The runtime makes a read a second call of its driver. That is assumed to cost what one for SPI does.
    if (device && read.length) processor.charge(processor.costs.transactionNs)
    device?.write(written, nowNs)
    if (device) read.fill(0)
    if (device && toImu) imu.read(read, nowNs)
    const failure = written.length ? Status.WriteFailed : Status.ReadFailed
    vm.call.devs_ret_int(context, device ? Status.Done : failure)
}
