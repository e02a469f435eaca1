package tracegate.compiler.lang.probe;

import static java.util.stream.Collectors.toSet;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.compiler.ir.KeyedAction;
import tracegate.compiler.ir.Op;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.result.layout.ControlLayout;
import tracegate.result.layout.KeyedLayout;
import tracegate.target.types.Type;

/** What a call's entry saves for its return. Nothing is, and the entry needs no probe, unless an expression asks. */
public final class Pairing {
    private final List<Term> key;

    /** The first is the thread's ids, by which the calls of threads that have died are found. */
    private final List<Term> saved = new ArrayList<>(List.of(Term.Given.ids()));

    /** The two halves, for one location. {@code found} is 0 if the entry was not seen, and {@code elapsed} is then 0 too. */
    public record Halves(Term saving, Term found) {
        /** As {@link #found}, and counts a hit whose entry was not seen as unpaired. */
        public Term taken() {
            return found.choose(Term.of(1), new Term.Note(ControlLayout.Counter.UNPAIRED));
        }
    }

    Pairing(List<Term> key) {
        this.key = key;
    }

    static Typed elapsed() {
        return new Typed.Scalar(Type.LONG.meaning(Type.Int.DURATION), new Term.Given(new Op.ReadTaken(0)));
    }

    /** The value that a term had at the entry. */
    Term fromEntry(Term term) {
        if (!saved.contains(term)) {
            saved.add(term);
        }
        return new Term.Given(new Op.ReadTaken(saved.indexOf(term)));
    }

    /** The numbers of the saved words that these terms use. */
    public static Set<Integer> takenIn(Stream<Term> terms) {
        return terms.flatMap(term -> term.everyPart().stream())
                .flatMap(
                        part -> part instanceof Term.Given(Op.ReadTaken(int index)) ? Stream.of(index) : Stream.empty())
                .collect(toSet());
    }

    /** Empty if none of these terms needs the entry. No other pair that a call may be in has the same {@code number}. */
    public Optional<Halves> halvesFor(List<Term> terms, int number, int capacity) {
        Set<Integer> used = takenIn(terms.stream());
        if (used.isEmpty()) {
            return Optional.empty();
        }
        Term clock = Term.Given.clock();
        List<Term> operands = new ArrayList<>(List.of(clock, saved.getFirst()));
        IntStream.rangeClosed(1, Collections.max(used))
                .forEach(i -> operands.add(used.contains(i) ? saved.get(i) : Term.of(0)));
        List<Term> whole =
                Stream.concat(key.stream(), Stream.of(Term.of(number))).toList();
        KeyedLayout calls = KeyedLayout.ofCalls(capacity, whole.size(), operands.size() - 1);
        return Optional.of(new Halves(
                new Term.Keyed(calls, KeyedAction.SET, whole, operands),
                new Term.Keyed(calls, KeyedAction.TAKE, whole, List.of(clock))));
    }
}
