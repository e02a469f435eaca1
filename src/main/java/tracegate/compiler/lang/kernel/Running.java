package tracegate.compiler.lang.kernel;

import java.util.List;
import java.util.Optional;
import tracegate.compiler.ir.Op;
import tracegate.compiler.lang.check.Members;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.syntax.Span;
import tracegate.result.layout.Variable;
import tracegate.target.btf.BtfTypes;
import tracegate.target.kernel.Kernel;
import tracegate.target.types.Type;

/** The names for who is running, which the kernel's code and a process's both have. */
public final class Running {
    public static final List<String> NAMES = List.of("comm", "pid", "tid", "ppid", "uid", "cpu");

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
                    case "ppid" ->
                        new Typed.Scalar(
                                Type.INT,
                                new Term.ProcessOf(new Term.Load(
                                        ((Typed.InMemory) Members.along(current(kernel), Span.of(name), "real_parent"))
                                                .address(),
                                        Long.BYTES)));
                    case "uid" -> new Typed.InWord(Type.UNSIGNED, new Term.Given(new Op.ReadUid()), 0);
                    case "cpu" ->
                        new Typed.InWord(Type.INT, new Term.Given(new Op.ReadBuiltin(Variable.Builtin.CPU_ID)), 0);
                    default -> null;
                });
    }
}
