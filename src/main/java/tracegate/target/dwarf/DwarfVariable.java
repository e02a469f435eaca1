package tracegate.target.dwarf;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import tracegate.target.types.Type;

/**
 * A variable at one place.
 *
 * @param symbol the name under which a global is linked; "" if that is not known
 * @param location empty if it is optimised out there, or only declared
 * @param isEverywhere whether that is said to hold in all of its scope, which is untrue of a stack slot in a prologue
 */
public record DwarfVariable(
        DebugFile file,
        String name,
        String symbol,
        Type type,
        Kind kind,
        List<Operation> location,
        boolean isEverywhere) {
    public enum Kind {
        PARAMETER,
        LOCAL,
        /** A global that only its own unit sees. */
        STATIC,
        EXTERNAL,
        /** A global that is defined elsewhere. */
        DECLARED
    }

    static DwarfVariable global(DebugFile file, Die die, DwarfTypes types) {
        List<Operation> location =
                die.own(Dw.AT_LOCATION).map(OperationReader::single).orElseGet(() -> constantOf(die));
        Kind kind = !die.is(Dw.AT_EXTERNAL) ? Kind.STATIC : location.isEmpty() ? Kind.DECLARED : Kind.EXTERNAL;
        String symbol = die.attribute(Dw.AT_LINKAGE_NAME)
                .flatMap(Attribute::text)
                .orElseGet(() -> die.isC() || die.qualifiers().isEmpty() ? die.name() : "");
        return new DwarfVariable(file, die.name(), symbol, types.of(die), kind, location, true);
    }

    /** The variables that have names, with the parameters last. */
    static Stream<DwarfVariable> in(Die block, SourcePoint place, DwarfTypes types) {
        return declaredIn(block)
                .filter(die -> !die.name().isEmpty())
                .map(die -> local(die, place, types))
                .sorted(Comparator.comparing(variable -> variable.kind() == Kind.PARAMETER));
    }

    static List<DwarfVariable> parametersOf(Die function, SourcePoint place, DwarfTypes types) {
        return declaredIn(function)
                .filter(die -> die.tag() == Dw.TAG_FORMAL_PARAMETER)
                .map(die -> local(die, place, types))
                .filter(variable -> variable.kind() == Kind.PARAMETER)
                .toList();
    }

    /** A copy of a function or block leaves out the variables that it has no use for, so its origin lists them. */
    static Stream<Die> declaredIn(Die block) {
        Map<Die, Die> byOrigin = new LinkedHashMap<>();
        childrenOf(block.origin()).forEach(die -> byOrigin.put(die, die));
        childrenOf(block).forEach(die -> byOrigin.put(die.origin(), die));
        return byOrigin.values().stream();
    }

    private static Stream<Die> childrenOf(Die block) {
        return block
                .children(tag -> tag == Dw.TAG_VARIABLE
                        || tag == Dw.TAG_FORMAL_PARAMETER
                        || tag == Dw.TAG_GNU_FORMAL_PARAMETER_PACK)
                .stream()
                .flatMap(die -> die.tag() == Dw.TAG_GNU_FORMAL_PARAMETER_PACK ? childrenOf(die) : Stream.of(die));
    }

    /** Go lists a function's results among its parameters. */
    static boolean isParameter(Die die) {
        return die.tag() == Dw.TAG_FORMAL_PARAMETER && !die.is(Dw.AT_VARIABLE_PARAMETER);
    }

    private static DwarfVariable local(Die die, SourcePoint place, DwarfTypes types) {
        Optional<Attribute> location = die.attribute(Dw.AT_LOCATION);
        return new DwarfVariable(
                place.file(),
                die.name(),
                "",
                types.of(die),
                die.origin().isDeclaration() ? Kind.DECLARED : isParameter(die) ? Kind.PARAMETER : Kind.LOCAL,
                location.map(list -> place.locate(
                                        list, die.own(Dw.AT_GNU_LOCVIEWS).flatMap(Attribute::number))
                                .orElse(List.of()))
                        .orElseGet(() -> constantOf(die)),
                location.flatMap(Attribute::block).isPresent());
    }

    private static List<Operation> constantOf(Die die) {
        return die.attribute(Dw.AT_CONST_VALUE)
                .flatMap(value -> value.block()
                        .or(() -> value.text().map(text -> ByteBuffer.wrap((text + "\0").getBytes(UTF_8))))
                        .map(bytes -> List.<Operation>of(new Operation.Bytes(bytes)))
                        .or(() -> value.number()
                                .map(number -> List.of(new Operation.Constant(number), new Operation.OnStack()))))
                .orElse(List.of());
    }
}
