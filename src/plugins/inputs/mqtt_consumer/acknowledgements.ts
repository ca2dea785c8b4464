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
  private first: Owed | undefined;
  private last: Owed | undefined;

  constructor(session: MqttSession) {
    this.session = session;
  }

  /** Gives the function that acknowledges the message, as soon as all earlier ones are acknowledged. */
  owe({ qos, messageId }: IPublishPacket): () => void {
    const owed: Owed = { cmd: qos === 1 ? "puback" : "pubrec", messageId, isDue: false, next: undefined };
    if (this.first === undefined) this.first = owed;
    else this.last!.next = owed;
    this.last = owed;
    return () => {
      owed.isDue = true;
      for (; this.first?.isDue === true; this.first = this.first.next)
        this.session.send({ cmd: this.first.cmd, messageId: this.first.messageId });
    };
  }
}
