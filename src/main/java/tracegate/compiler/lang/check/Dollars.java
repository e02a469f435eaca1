package tracegate.compiler.lang.check;

import static tracegate.arch.known.Architectures.HOST;

import java.util.Optional;
import java.util.stream.Stream;
import tracegate.arch.Register;
import tracegate.arch.RegisterSet;
import tracegate.compiler.ir.Op;
import tracegate.compiler.lang.check.Typed.Scalar;
import tracegate.compiler.lang.syntax.Syntax;
import tracegate.platform.support.Suggestions;
import tracegate.result.layout.Variable;
import tracegate.target.types.Type;

/** The names that start with a dollar sign: registers and trace variables. */
public record Dollars(Vocabulary vocabulary) {
    Typed valueOf(Syntax.Dollar dollar) {
        if (dollar.name().equals(Variable.Builtin.BT.gdbName())) {
            return new Typed.Stack(new Term.Given(new Op.NumberStack(vocabulary.isInManyProcesses())));
        }
        // A trace variable of that name, which one could always assign, comes first.
        if (dollar.name().equals("ubt") && vocabulary.traceVariable("ubt").isEmpty()) {
            return new Typed.Stack(new Term.Given(new Op.NumberStack(true)));
        }
        return register(dollar.name())
                .or(() -> Variable.Builtin.named(dollar.name())
                        .map(builtin -> new Scalar(
                                builtin == Variable.Builtin.CLOCK ? Type.LONG.meaning(Type.Int.CLOCK) : Type.LONG,
                                new Term.Given(new Op.ReadBuiltin(builtin)))))
                .orElseGet(() -> new Scalar(Type.LONG, new Term.Get(numberOf(dollar))));
    }

    /** Whether assigning to the name would create a trace variable. */
    public static boolean isFree(String name) {
        return !name.startsWith("_")
                && register(name).isEmpty()
                && Variable.Builtin.named(name).isEmpty();
    }

    /** The number of the trace variable that is assigned. */
    int assigned(Syntax target) {
        if (!(target instanceof Syntax.Dollar dollar) || !isFree(dollar.name())) {
            throw target.span()
                    .error(
                            "only a trace variable of your own can be assigned; Tracegate never changes what it traces",
                            "to compare, write ==");
        }
        return numberOf(dollar);
    }

    private int numberOf(Syntax.Dollar dollar) {
        return vocabulary
                .traceVariable(dollar.name())
                .orElseThrow(() -> dollar.span()
                        .error(
                                "$" + dollar.name()
                                        + " is no register, and no trace variable that is assigned anywhere",
                                Suggestions.among(
                                        Stream.of(Variable.Builtin.values())
                                                .map(builtin -> "$" + builtin.gdbName())
                                                .toList(),
                                        "$" + dollar.name(),
                                        "assign it, which creates it")));
    }

    /** Whether the name stands for a register that has another name too, as $pc and $eax do. */
    static boolean isPseudoRegister(String name) {
        return register(name).isPresent() && HOST.registers().named(name).isEmpty();
    }

    /** With the types that GDB gives them. */
    private static Optional<Typed> register(String name) {
        RegisterSet registers = HOST.registers();
        Optional<Register> whole = switch (name) {
            case "pc" -> Optional.of(registers.programCounter());
            case "sp" -> Optional.of(registers.stackPointer());
            default -> registers.named(name);
        };
        return whole.map(register -> inWord(
                        register.holdsAddress()
                                ? Type.VOID_POINTER
                                : register.size() == Long.BYTES ? Type.LONG : Type.INT,
                        register))
                .or(() -> Optional.ofNullable(registers.lowHalves().get(name))
                        .map(register -> inWord(Type.INT, register)));
    }

    private static Typed inWord(Type type, Register register) {
        return new Typed.InWord(type, Term.Given.register(register), 0);
    }
}
