export const pause = (milliseconds: number) => new Promise<void>(resolve => setTimeout(resolve, milliseconds));

/** Runs the work one call at a time. However many calls come meanwhile, they make one more run. */
export function latest(work: () => Promise<void>): () => Promise<void> {
  let running: Promise<void> | null = null;
  let isWanted = false;
  async function drain(): Promise<void> {
    try {
      while (isWanted) {
        isWanted = false;
        await work();
      }
    } finally {
      running = null;
    }
  }
  return () => {
    isWanted = true;
    return (running ??= drain());
  };
}

/** Asks again and again until the reader leaves the page. With no stream to break, a restart of the server needs no care. */
export async function poll(leaving: AbortSignal, milliseconds: number, work: () => Promise<void>): Promise<void> {
  for (; !leaving.aborted; await pause(milliseconds)) {
    if (!document.hidden) await work();
  }
}

export function duration(seconds: number): string {
  return seconds < 100 ? `${Math.ceil(seconds)} s` : seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}
