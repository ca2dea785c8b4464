import { useEffect, useState } from "preact/hooks";

const TOKEN_KEY = "tickwire-token";

export class RequestError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function hasToken(): boolean {
  return sessionStorage.getItem(TOKEN_KEY) !== null;
}

export function saveToken(token: string): void {
  sessionStorage.setItem(TOKEN_KEY, token);
}

/** With a body it is a POST. Status 0 means that the agent did not answer. */
export async function request<T>(path: string, body?: string): Promise<T> {
  const headers = hasToken() ? { authorization: `Bearer ${sessionStorage.getItem(TOKEN_KEY)!}` } : undefined;
  const response = await fetch(`api/${path}`, { headers, ...(body !== undefined && { method: "POST", body }) }).catch(
    () => {
      throw new RequestError(0, "The agent does not answer.");
    },
  );
  if (!response.ok) throw new RequestError(response.status, await response.text());
  return (await response.json()) as T;
}

/** Repeats `poll` while the component lives and the tab is visible. `poll` learns whether it still lives. */
export function useRepeat(poll: (isLive: () => boolean) => Promise<void>, millis: number, key: string): void {
  useEffect(() => {
    let isLive = true;
    let timer: number;
    const run = async (isFirst: boolean): Promise<void> => {
      if (isFirst || !document.hidden) await poll(() => isLive);
      if (isLive) timer = setTimeout(() => void run(false), millis);
    };
    void run(true);
    return () => {
      isLive = false;
      clearTimeout(timer);
    };
  }, [key, millis]);
}

export interface Live<T> {
  /** The last answer, which stays while later requests fail. */
  readonly data?: T | undefined;
  readonly error?: RequestError | undefined;
}

export function useLive<T>(path: string, millis = 2000): Live<T> {
  const [state, setState] = useState<Live<T> & { path: string }>({ path });
  useRepeat(
    async (isLive) => {
      const update = await request<T>(path).then(
        (data) => ({ data, error: undefined }),
        (error: RequestError) => ({ error }),
      );
      if (isLive()) setState((old) => ({ ...(old.path === path && old), ...update, path }));
    },
    millis,
    path,
  );
  return state.path === path ? state : {};
}
