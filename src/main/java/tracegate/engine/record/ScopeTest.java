package tracegate.engine.record;

import tracegate.compiler.machine.Code;
import tracegate.platform.bpf.Label;

/** Keeps a companion program away from the data of processes outside the scope. */
@FunctionalInterface
public interface ScopeTest {
    void emit(Code code, Label outside);
}
