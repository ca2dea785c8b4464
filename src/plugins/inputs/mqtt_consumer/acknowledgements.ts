import type { IPublishPacket } from "mqtt-packet";
import type { MqttSession } from "../../shared/mqtt/session.js";

interface Owed {
  readonly cmd: "puback" | "pubrec";
  readonly messageId: number | undefined;
  isDue: boolean;
  next: Owed | undefined;
}

/** MQTT wants messages acknowledged in the order in which they came. */
export class Acknowledgements {
  private readonly session: MqttSession;
  private readonly onHeldUp: (owed: number) => void;
  private count = 0;
  private first: Owed | undefined;
  private last: Owed | undefined;

  /** `onHeldUp` hears of each acknowledgement that must wait for an earlier one. */
  constructor(session: MqttSession, onHeldUp: (owed: number) => void) {
    this.onHeldUp = onHeldUp;
    this.session = session;
  }

  /** Gives the function that acknowledges the message, as soon as all earlier ones are acknowledged. */
  owe({ qos, messageId }: IPublishPacket): () => void {
    const owed: Owed = { cmd: qos === 1 ? "puback" : "pubrec", messageId, isDue: false, next: undefined };
    if (this.first === undefined) this.first = owed;
    else this.last!.next = owed;
    this.last = owed;
    this.count++;
    return () => {
      owed.isDue = true;
      if (owed !== this.first) return this.onHeldUp(this.count);
      for (let next: Owed | undefined = owed; next?.isDue === true; next = this.first = next.next) {
        this.session.send({ cmd: next.cmd, messageId: next.messageId });
        this.count--;
      }
    };
  }
}
