package tracegate.compiler.lang.check;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.OptionalInt;
import java.util.function.IntPredicate;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;
import tracegate.compiler.ir.Automaton;
import tracegate.compiler.lang.syntax.Span;
import tracegate.platform.support.Failure;

/** Builds the automata for questions about a string. Texts have a char for each byte. */
final class Automata {
    static final int NO = 0;
    static final int YES = 1;
    /** With {@link #NO} for less and {@link #YES} for equal. */
    private static final int GREATER = 2;

    private static final int MAX_TEXT = Automaton.MAX_STATES - Automaton.OUTCOMES - 1;
    private static final int FIRST = Automaton.OUTCOMES;

    /** One position of a glob: the bytes that it takes, and whether it takes any number of them. */
    private record Element(IntPredicate takes, boolean repeats) {}

    private static final Element STAR = new Element(_ -> true, true);

    private Automata() {}

    /** The automaton's answer, minus one, is what strncmp gives. */
    static Automaton comparing(String text, long most, Span span) {
        String wanted = (text + "\0").substring(0, (int) Math.min(most, text.length() + 1L));
        if (wanted.length() > MAX_TEXT + 1) {
            throw tooLong(span);
        }
        return new Automaton(
                span.spelling(),
                FIRST + wanted.length(),
                wanted.isEmpty() ? YES : FIRST,
                OptionalInt.of(Math.max(1, wanted.length())),
                (state, input) -> {
                    int expected = wanted.charAt(state - FIRST);
                    if (input != expected) {
                        return input < expected ? NO : GREATER;
                    }
                    return state - FIRST + 1 == wanted.length() ? YES : state + 1;
                });
    }

    /** Answers at the string's end. */
    static Automaton measuring() {
        return new Automaton(
                "its end", FIRST + 1, FIRST, OptionalInt.empty(), (state, input) -> input == 0 ? YES : state);
    }

    /** Answers at the last byte of the first occurrence. */
    static Automaton finding(String text, Span span) {
        List<Element> elements = new ArrayList<>(List.of(STAR));
        text.chars().forEach(wanted -> elements.add(new Element(input -> input == wanted, false)));
        elements.add(STAR);
        return determinised(elements, span);
    }

    /** As ftrace's filters read a glob: {@code *}, {@code ?}, {@code [a-z]}, {@code [!a-z]} and backslashes. */
    static Automaton matching(String glob, Span span) {
        List<Element> elements = new ArrayList<>();
        int at = 0;
        while (at < glob.length()) {
            char next = glob.charAt(at++);
            int close = next == '[' ? glob.indexOf(']', at + (glob.startsWith("!", at) ? 2 : 1)) : -1;
            if (close >= 0) {
                elements.add(new Element(among(glob.substring(at, close)), false));
                at = close + 1;
            } else if (next == '*' || next == '?') {
                elements.add(next == '*' ? STAR : new Element(_ -> true, false));
            } else {
                char wanted = next == '\\' && at < glob.length() ? glob.charAt(at++) : next;
                elements.add(new Element(input -> input == wanted, false));
            }
        }
        return determinised(elements, span);
    }

    private static IntPredicate among(String ranges) {
        boolean isInverted = ranges.startsWith("!");
        BitSet bytes = new BitSet();
        int at = isInverted ? 1 : 0;
        while (at < ranges.length()) {
            boolean isRange = at + 2 < ranges.length() && ranges.charAt(at + 1) == '-';
            IntStream.rangeClosed(ranges.charAt(at), ranges.charAt(isRange ? at + 2 : at))
                    .forEach(bytes::set);
            at += isRange ? 3 : 1;
        }
        return input -> bytes.get(input) != isInverted;
    }

    /** Each state is the set of positions that the bytes so far can have led to. */
    private static Automaton determinised(List<Element> elements, Span span) {
        List<BitSet> states = new ArrayList<>();
        ToIntFunction<BitSet> numberOf = positions -> {
            if (positions.isEmpty()
                    || (positions.get(elements.size())
                            && !elements.isEmpty()
                            && elements.getLast().repeats())) {
                return positions.isEmpty() ? NO : YES;
            }
            if (!states.contains(positions)) {
                states.add(positions);
            }
            if (FIRST + states.size() > Automaton.MAX_STATES) {
                throw tooLong(span);
            }
            return FIRST + states.indexOf(positions);
        };
        int start = numberOf.applyAsInt(reached(elements, IntStream.of(0)));
        List<int[]> rows = new ArrayList<>();
        while (rows.size() < states.size()) {
            BitSet positions = states.get(rows.size());
            rows.add(IntStream.range(0, Automaton.BYTES)
                    .map(input -> input == 0
                            ? positions.get(elements.size()) ? YES : NO
                            : numberOf.applyAsInt(after(elements, positions, input)))
                    .toArray());
        }
        boolean isBounded =
                elements.stream().limit(Math.max(0, elements.size() - 1)).noneMatch(Element::repeats);
        return new Automaton(
                span.spelling(),
                FIRST + rows.size(),
                start,
                isBounded ? OptionalInt.of(elements.size() + 1) : OptionalInt.empty(),
                (state, input) -> rows.get(state - FIRST)[input]);
    }

    private static BitSet after(List<Element> elements, BitSet positions, int input) {
        return reached(
                elements,
                positions.stream()
                        .filter(at ->
                                at < elements.size() && elements.get(at).takes().test(input))
                        .map(at -> elements.get(at).repeats() ? at : at + 1));
    }

    /** A star may take nothing, and makes what could have matched before it needless to remember. */
    private static BitSet reached(List<Element> elements, IntStream starts) {
        BitSet positions = new BitSet();
        starts.forEach(positions::set);
        for (int at = positions.nextSetBit(0); at >= 0 && at < elements.size(); at = positions.nextSetBit(at + 1)) {
            if (elements.get(at).repeats()) {
                positions.clear(0, at);
                positions.set(at + 1);
            }
        }
        return positions;
    }

    private static Failure tooLong(Span span) {
        return span.error(
                "this text or pattern needs more than the limit of " + (MAX_TEXT + 1) + " states",
                "shorten it, or use fewer ? after a *");
    }
}
