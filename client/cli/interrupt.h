#pragma once

namespace ravine::cli {

// From now on Ctrl-C, SIGTERM and SIGHUP only make Interrupted true. A second Ctrl-C ends the
// program.
void CatchInterrupts();

bool Interrupted();
int InterruptSignal();  // 0 if none came

}  // namespace ravine::cli
