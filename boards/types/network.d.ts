// Espruino 2v27 on an ESP32: Wi-Fi, sockets and HTTP. All data is in strings of bytes.

declare namespace Espruino {
  interface NetworkError {
    code: number;
    message: string;
  }

  interface StreamEvents {
    data: [data: string];
    drain: [];
    end: [];
    close: [hadError: boolean];
    error: [error: NetworkError];
  }

  interface Incoming extends Emitter<StreamEvents> {
    available(): number;
    read(length?: number): string;
    pipe(destination: Writable, options?: PipeOptions): void;
  }

  /** What is written waits in RAM, so write a large text a piece at each `drain`. */
  interface Outgoing extends Emitter<StreamEvents> {
    write(data: string): boolean;
    end(data?: string): void;
  }

  interface Connection extends Incoming, Outgoing {}

  interface Listener {
    listen(port: number): this;
    close(): void;
  }

  type Headers = Record<string, string | number>;

  interface ServerRequest extends Incoming {
    method: string;
    url: string;
    headers: Record<string, string | undefined>;
  }

  interface ServerResponse extends Outgoing {
    setHeader(name: string, value: string | number): void;
    writeHead(statusCode: number, headers?: Headers): void;
  }

  interface ClientResponse extends Incoming {
    /** It is text, such as "200". */
    statusCode: string;
    statusMessage: string;
    httpVersion: string;
    headers: Record<string, string | undefined>;
  }

  interface RequestOptions {
    host: string;
    port?: number | null;
    path?: string;
    method?: string;
    protocol?: string;
    headers?: Headers;
  }

  interface DatagramEvents {
    message: [datagram: string, from: { address: string; port: number; size: number }];
    close: [hadError: boolean];
    error: [error: NetworkError];
  }

  interface DatagramSocket extends Emitter<DatagramEvents> {
    send(datagram: string, port: number, address: string): void;
    send(datagram: string, offset: number, length: number, port: number, address: string): void;
    bind(port: number, onBound?: (socket: DatagramSocket) => void): this;
    addMembership(group: string, ownAddress: string): void;
    close(): void;
  }
}

declare module "Wifi" {
  interface Network {
    ssid: string;
    mac: string;
    authMode: string;
    channel: string;
    rssi: number;
  }

  /** It calls back only on success. */
  function connect(ssid: string, done?: (error: string | null) => void): void;
  function disconnect(): void;
  function scan(done: (found: Network[]) => void): void;
  function startAP(ssid: string, options?: APOptions, done?: (error: string | null) => void): void;
  function stopAP(): void;
  function getStatus(): StatusCallback & { station: string; ssid?: string; bssid?: string; rssi?: number };
  function save(): void;
  function setConfig(settings: { phy?: "11b" | "11g" | "11n"; powersave?: "none" | "ps-poll" }): void;
  function setIP(settings: { ip: string; gw: string; netmask: string }): void;
  function removeListener(event: events, listener: (details: never) => void): void;
  function removeAllListeners(event?: events): void;
}

declare module "http" {
  function createServer(
    onRequest: (request: Espruino.ServerRequest, response: Espruino.ServerResponse) => void,
  ): Espruino.Listener & httpSrv;
  function get(
    where: string | Espruino.RequestOptions,
    onResponse?: (response: Espruino.ClientResponse) => void,
  ): Espruino.Outgoing & httpCRq;
  function request(
    options: Espruino.RequestOptions,
    onResponse?: (response: Espruino.ClientResponse) => void,
  ): Espruino.Outgoing & httpCRq;
}

declare module "net" {
  function createServer(onConnection: (socket: Espruino.Connection) => void): Espruino.Listener;
  function connect(
    where: string | { host: string; port: number },
    onConnected?: (socket: Espruino.Connection) => void,
  ): Espruino.Connection;
}

declare module "tls" {
  function connect(
    where: string | { host: string; port: number; key?: string; cert?: string; ca?: string },
    onConnected?: (socket: Espruino.Connection) => void,
  ): Espruino.Connection;
}

declare module "dgram" {
  function createSocket(
    type: "udp4" | { type: "udp4"; reuseAddr?: boolean; recvBufferSize?: number },
    onMessage?: (...args: Espruino.DatagramEvents["message"]) => void,
  ): Espruino.DatagramSocket;
}

declare module "TelnetServer" {
  function setOptions(options: { mode: "on" | "off" }): void;
}

declare namespace url {
  function parse(
    text: string,
  ): Espruino.RequestOptions & { path: string; pathname: string; search: string | null; query: string | null };
}
