package tracegate.plan.origin;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.Stream;
import tracegate.arch.Register;
import tracegate.arch.Transfer;
import tracegate.arch.Valuation;
import tracegate.compiler.lang.check.Term;
import tracegate.plan.follow.Kept;
import tracegate.plan.follow.OpenCalls;
import tracegate.plan.follow.Step;
import tracegate.platform.bpf.Relation;

/** A probe inside a {@link Suspect}. Its frames have the registers in which a result may be, and with {@code hasLines} the locals too. */
record Lookout(Suspect function, long address, boolean hasLines) {
    /** What its frames hold. */
    record Contents(Kept kept, List<Step.LineStart> lines) {}

    /** One of its hits. */
    record Sight(Lookout lookout, List<Step.LineStart> lines, Kept.Values values) {
        long address() {
            return lookout.address();
        }

        long register(Register register) {
            return values.register(register).orElse(0);
        }

        long result() {
            return register(HOST.calls().result());
        }

        /** After a call: the stack pointer as it was at the callee's entry. */
        long calleesPlace() {
            return register(HOST.registers().stackPointer())
                    - (lookout.function().isBlind ? 0 : HOST.calls().pushedByCall());
        }

        /** The stack pointer as it was at the function's entry, if the code shows that. */
        OptionalLong callPlace() {
            return lookout.callPlace().stream()
                    .flatMapToLong(place -> values.word(place).stream())
                    .findFirst();
        }

        /** Knows the registers that already hold the result with which the function is going to fail. */
        Valuation knowing(long failure, ResultShape shape) {
            Valuation known = Valuation.NOTHING;
            for (Register each : holders()) {
                if (shape.areEqual(register(each), failure) && shape.valueOf(failure) != 0) {
                    known = known.with(each, new Valuation.Known(register(each), false));
                }
            }
            return known;
        }

        /** Where the call at this instruction led. A file's code is at another address in each process. */
        OptionalLong targetOf(Transfer.Indirect pointer) {
            long moved = register(HOST.registers().programCounter()) - address();
            return values.word(Step.CallSite.targetOf(pointer)).stream()
                    .map(target -> target - moved)
                    .findFirst();
        }
    }

    private static List<Register> holders() {
        return Stream.concat(Stream.of(HOST.calls().result()), HOST.calls().preserved().stream())
                .toList();
    }

    private Optional<Term> callPlace() {
        return function.graph.anchorAt(address).filter(_ -> !function.isBlind).map(OpenCalls::placeOf);
    }

    List<Long> posts() {
        return function.postsFor(address);
    }

    /** Whether a hit at one of its posts is for it. */
    Term isMeant() {
        return function.isBlind ? Step.returnAddress(0).compare(Relation.EQ, Term.of(address)) : Term.of(1);
    }

    Contents contentsFor(Kept kept) {
        Stream.concat(
                        holders().stream(),
                        Stream.of(
                                HOST.registers().stackPointer(),
                                HOST.registers().programCounter(),
                                function.graph.at(address).jumpTest().register()))
                .forEach(register -> kept.word(Term.Given.register(register)));
        callPlace().ifPresent(kept::word);
        if (function.siteAt(address).map(Suspect.Site::transfer).orElse(null) instanceof Transfer.Indirect pointer) {
            kept.word(Step.CallSite.targetOf(pointer));
        }
        return new Contents(
                kept,
                function.lines()
                        .filter(_ -> hasLines)
                        .map(starts -> starts.at(function.graph.at(address), kept))
                        .orElse(List.of()));
    }
}
