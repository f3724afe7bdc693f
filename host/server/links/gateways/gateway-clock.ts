// Maps a gateway's clock onto the server's, so that a record keeps its time however long it is queued on the way.
// The message that travelled fastest sets the offset. That errs late, by the way's least delay, and never early:
// a board's clock would take up an early time for good.

/** The offset creeps up at this rate, faster than one computer's crystal falls behind another's. */
const CREEP = 100e-6

export class GatewayClock {
    /** The shortest so far. */
    roundTripS = Infinity
    private offsetS = Infinity
    private receivedS = 0

    /** Any message that left at `sentS` on the gateway's clock. */
    takeMessage(sentS: number, receivedS: number): void {
        this.offsetS = Math.min(this.offsetS + CREEP * (receivedS - this.receivedS), receivedS - sentS)
        this.receivedS = receivedS
    }

    /** A pong cannot have left before its ping. If it seems to, the gateway's clock has stood still or is slow. */
    takePong(pingedS: number, sentS: number, receivedS: number): void {
        this.takeMessage(sentS, receivedS)
        this.roundTripS = Math.min(this.roundTripS, receivedS - pingedS)
        if (this.serverTimeOf(sentS) < pingedS) this.offsetS = pingedS + this.roundTripS - sentS
    }

    serverTimeOf(gatewayS: number): number {
        return gatewayS + this.offsetS
    }
}
