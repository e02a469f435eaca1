package tracegate.plan;

import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import tracegate.compiler.lang.check.Checker;
import tracegate.compiler.lang.check.Evaluation;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.compiler.lang.syntax.Span;
import tracegate.plan.locate.Location;
import tracegate.plan.probe.Point;
import tracegate.plan.request.Place;
import tracegate.platform.support.Text;
import tracegate.target.types.Type;

/** Finds the memory that {@code watch:EXPR} means. Any pointers on the way to it are read once, now. */
record Watched(TracedCode code) {
    static final String VALUE = "value";

    Site site(Place.Watch place, boolean onReturn) {
        String text = place.expression();
        Span span = Span.of(text);
        if (onReturn) {
            throw span.error("a watchpoint does not return", "leave the return out");
        }
        Vocabulary globals = code.symbols().namesAt(Location.NOWHERE, Map.of());
        Typed.InMemory memory = memoryOf(new Checker(globals).meaningOf(text), span);
        long address = new Evaluation(_ -> OptionalLong.empty(), code.space().memory())
                .of(memory.address())
                .orElseThrow(() -> span.error(
                        "this has no one address: it differs between tasks or CPUs, or lies behind a bad pointer",
                        "name a global, or an address as in *(int *) 0x1000"));
        int size = memory.type().size();
        requireWatchable(address, size, span);
        return new Site(
                place.text(),
                new Point.Writes(code.space(), address, size),
                Location.NOWHERE,
                false,
                Optional.empty(),
                Optional.of(new Typed.InMemory(memory.type(), Term.of(address))));
    }

    /** A bare number is the address of a word. */
    private static Typed.InMemory memoryOf(Typed typed, Span span) {
        return switch (typed) {
            case Typed.InMemory memory -> memory;
            case Typed.Scalar(Type.Int _, Term.Constant address) -> new Typed.InMemory(Type.LONG, address);
            case Typed.Untyped(String name, Term _) ->
                throw span.error(
                        name + " has no type without DWARF, so its size is not known",
                        "give it one, as in watch:*(long *) &" + name);
            case Typed.InWord _ ->
                throw span.error(
                        "this is a bitfield, and the hardware watches whole bytes",
                        "watch a word around it, and test the bits with --if");
            case Typed.Unavailable(Type _, String reason) -> throw span.error("this " + reason, "watch something else");
            case Typed.Scalar _,
                    Typed.InPieces _,
                    Typed.Literal _,
                    Typed.PathName _,
                    Typed.Stack _,
                    Typed.CgroupName _ ->
                throw span.error("this is a value, and no place in memory", "name a global, or write *POINTER");
        };
    }

    private void requireWatchable(long address, int size, Span span) {
        if (Integer.bitCount(size) != 1 || size > Long.BYTES) {
            throw span.error(
                    "this has " + Text.count(size, "byte") + ", and the hardware watches 1, 2, 4 or 8",
                    "watch one member or element");
        }
        if (address % size != 0) {
            throw span.error(
                    "0x%x is not a multiple of its %d bytes, which the hardware needs".formatted(address, size),
                    "watch an aligned part, such as its first byte");
        }
        if ((address < 0) != code.isKernel()) {
            throw span.error(
                    "0x%x is not an address of the %s".formatted(address, address < 0 ? "process" : "kernel"),
                    address < 0 ? "leave --user out" : "a program's memory takes --user --pid");
        }
    }
}
