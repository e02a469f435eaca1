package tracegate.compiler.lang.probe;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import tracegate.compiler.ir.Op;
import tracegate.compiler.lang.check.Checker;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.compiler.lang.check.Wording;
import tracegate.compiler.lang.kernel.CallWordings;
import tracegate.target.types.Type;

/** The exit from a system call. The thread's saved registers still have its arguments, unless the call replaces them. */
public final class SystemCallEnd implements Call {
    private static final Set<String> EXECUTING = Set.of("execve", "execveat");

    /** See system-calls.properties. */
    private static final String BEFORE = "__before";

    private final String name;
    private final Vocabulary entry;
    private final Pairing pairing = new Pairing(List.of(Term.Given.currentTask()));

    /** {@code entry} has the names at the event of the call's entry. */
    public SystemCallEnd(String name, Vocabulary entry) {
        this.name = name;
        this.entry = entry;
    }

    @Override
    public Optional<Typed> variable(String wanted) {
        if (wanted.equals(ELAPSED)) {
            return Optional.of(Pairing.elapsed());
        }
        if (wanted.endsWith(BEFORE) && entry.arguments().contains(wanted.replace(BEFORE, ""))) {
            Typed.Scalar target = new Checker(entry).valueOf("*" + wanted.replace(BEFORE, ""));
            return Optional.of(
                    new Typed.Scalar(target.type(), pairing.fromEntry(new Term.Otherwise(target.term(), Term.of(0)))));
        }
        int index = entry.arguments().indexOf(wanted);
        return index >= 0 && entry.variable(wanted).orElse(null) instanceof Typed.InWord(Type type, Term word, int _)
                ? Optional.of(new Typed.InWord(type, argument(index, type, word), 0))
                : Optional.empty();
    }

    private Term argument(int index, Type type, Term atEntry) {
        if (!EXECUTING.contains(name)) {
            return new Term.Given(new Op.ReadCallArgument(index));
        }
        Term saved = pairing.fromEntry(atEntry);
        Term failed = Term.Given.register(HOST.calls().eventArguments().getFirst());
        // After a success it would point into the new program.
        return type instanceof Type.Pointer ? failed.choose(saved, new Term.Fault()) : saved;
    }

    @Override
    public Typed atReturn(String wanted, Typed variable) {
        return variable;
    }

    @Override
    public List<String> names() {
        return Stream.concat(Stream.of(ELAPSED), entry.arguments().stream()).toList();
    }

    @Override
    public Pairing pairing() {
        return pairing;
    }

    @Override
    public Optional<Wording> wordingOf(String wanted) {
        CallWordings wordings = new CallWordings(name, entry.arguments(), true);
        return wanted.equals(RESULT)
                ? Optional.of(wordings.ofResult())
                : variable(wanted).flatMap(argument -> wordings.ofArgument(wanted, argument.type()));
    }

    @Override
    public Optional<List<String>> arguments() {
        return Optional.of(entry.arguments());
    }
}
