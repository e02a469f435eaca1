package tracegate.probe.record;

import tracegate.bpf.Label;
import tracegate.compiler.machine.Code;

/** Keeps a companion program away from the data of processes outside the scope. */
@FunctionalInterface
public interface ScopeTest {
    void emit(Code code, Label outside);
}
