package tracegate.engine.hook;

import java.util.List;
import tracegate.compiler.machine.Code;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.bpf.Rejection;

/** A program that does nothing. */
public final class EmptyProgram {
    private EmptyProgram() {}

    static Program load(String name, ProgramKind kind) {
        return Program.load(name, kind, new Code().exit(0).assemble(), List.of());
    }

    /** Throws unless the kernel takes programs of this kind. */
    public static void tryOut(ProgramKind kind) {
        load("trial", kind).close();
    }

    public static boolean isAccepted(ProgramKind kind) {
        try {
            tryOut(kind);
            return true;
        } catch (Rejection _) {
            return false;
        }
    }
}
