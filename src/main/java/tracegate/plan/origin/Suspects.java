package tracegate.plan.origin;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import tracegate.arch.Transfer;
import tracegate.compiler.lang.check.CTypes;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.plan.follow.Callees;
import tracegate.plan.follow.Subject;
import tracegate.result.data.Datum;
import tracegate.result.values.Names;
import tracegate.result.values.Trail;
import tracegate.target.kernel.Macros;
import tracegate.target.names.MangledName;
import tracegate.target.types.Type;

/** The functions that a search has come to, each decoded once. */
final class Suspects {
    private final Subject subject;
    private final Callees callees;
    private final Map<Long, Optional<Suspect>> known = new HashMap<>();

    Suspects(Subject subject, Names names) {
        this.subject = subject;
        this.callees = new Callees(subject, names);
    }

    /** Empty unless a function starts there. */
    Optional<Suspect> at(long entry) {
        return known.computeIfAbsent(
                entry, _ -> subject.functionAt(entry).map(code -> new Suspect(subject, code, callees.at(entry))));
    }

    /** Directly, and for a result. */
    List<Suspect> calledBy(Suspect caller) {
        return caller.sites().stream()
                .flatMap(site ->
                        site.transfer() instanceof Transfer.Direct(long target) ? at(target).stream() : Stream.empty())
                .toList();
    }

    Callees.Callee declarationOf(FailedCall.Made call) {
        return call.target().isPresent()
                ? callees.at(call.target().getAsLong())
                : Callees.Callee.untyped(
                        call.site().transfer() instanceof Transfer.Imported(String name)
                                ? MangledName.readable(name)
                                : "?");
    }

    /** The result has failed, so it reads as a number whatever its type. */
    Trail.Hop hopOf(Callees.Callee function, ResultShape shape, long register, String source) {
        long value = shape.valueOf(register);
        Datum result = value == 0 && function.result().isPresent()
                ? callees.endOf(function, 0, register).result().orElse(Datum.ABSENT)
                : Datum.ofWord(CTypes.of(new Typed.Scalar(Type.LONG, Term.of(value))), value);
        return new Trail.Hop(
                function.name(),
                new Trail.End(
                        0,
                        Optional.of(result),
                        Optional.empty(),
                        subject.isKernel() && value < 0
                                ? Macros.errorName(-value).orElse("")
                                : ""),
                source);
    }
}
