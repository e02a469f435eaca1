package tracegate.lang.kernel;

import java.util.List;
import java.util.Optional;
import tracegate.btf.BtfTypes;
import tracegate.compiler.ir.Op;
import tracegate.kernel.Kernel;
import tracegate.lang.check.Members;
import tracegate.lang.check.Term;
import tracegate.lang.check.Typed;
import tracegate.lang.syntax.Span;
import tracegate.layout.Variable;
import tracegate.types.Type;

/** The names for who is running, which the kernel's code and a process's both have. */
public final class Running {
    public static final List<String> NAMES = List.of("comm", "pid", "tid", "uid", "cpu");

    private static final Term IDS = Term.Given.ids();

    private Running() {}

    public static Typed current(Kernel kernel) {
        return new Typed.Scalar(
                new Type.Pointer(new BtfTypes(kernel.btf())
                        .tagged("struct", "task_struct")
                        .orElseThrow()),
                Term.Given.currentTask());
    }

    /** The thread's name. */
    public static Typed comm(Kernel kernel) {
        return Members.along(current(kernel), Span.of("comm"), "comm");
    }

    public static Optional<Typed> named(String name, Kernel kernel) {
        return Optional.ofNullable(
                switch (name) {
                    case "comm" -> comm(kernel);
                    case "pid" -> new Typed.InWord(Type.INT, IDS, Integer.SIZE);
                    case "tid" -> new Typed.InWord(Type.INT, IDS, 0);
                    case "uid" -> new Typed.InWord(Type.UNSIGNED, new Term.Given(new Op.ReadUid()), 0);
                    case "cpu" ->
                        new Typed.InWord(Type.INT, new Term.Given(new Op.ReadBuiltin(Variable.Builtin.CPU_ID)), 0);
                    default -> null;
                });
    }
}
