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

    /** The thread's name, in words that no local can hide. */
    public static final String COMM = "((struct task_struct *) $current_task)->comm";

    private static final Term IDS = new Term.Given(new Op.ReadIds());

    private Running() {}

    public static Typed current(Kernel kernel) {
        return new Typed.Scalar(
                new Type.Pointer(new BtfTypes(kernel.btf())
                        .tagged("struct", "task_struct")
                        .orElseThrow()),
                Term.Given.currentTask());
    }

    public static Optional<Typed> named(String name, Kernel kernel) {
        return Optional.ofNullable(
                switch (name) {
                    case "comm" -> Members.along(current(kernel), new Span(name, 0, name.length()), "comm");
                    case "pid" -> new Typed.InWord(Type.INT, IDS, Integer.SIZE);
                    case "tid" -> new Typed.InWord(Type.INT, IDS, 0);
                    case "uid" -> new Typed.InWord(Type.UNSIGNED, new Term.Given(new Op.ReadUid()), 0);
                    case "cpu" ->
                        new Typed.InWord(Type.INT, new Term.Given(new Op.ReadBuiltin(Variable.Builtin.CPU_ID)), 0);
                    default -> null;
                });
    }
}
