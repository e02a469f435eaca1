package tracegate.result.notation;

import java.util.List;
import java.util.Optional;
import java.util.StringJoiner;
import tracegate.result.data.Datum;

/** The names of the bits that are set, and then in hexadecimal the bits that have none. An earlier name takes its bits from later ones. */
record Flags(List<Constant> constants) implements Notation.OfNumber {
    @Override
    public String of(Datum.Int number) {
        long all = Numbers.bitsOf(number);
        long rest = all;
        StringJoiner names = new StringJoiner("|");
        for (Constant flag : constants) {
            boolean isSet = flag.mask() != 0
                    ? (all & flag.mask()) == flag.value()
                    : flag.value() == 0 ? all == 0 : (rest & flag.value()) == flag.value();
            if (isSet) {
                names.add(flag.name());
                rest &= ~flag.value();
            }
        }
        return rest != 0 || names.length() == 0 ? names.add(Numbers.hex(rest)).toString() : names.toString();
    }

    @Override
    public Optional<Long> valueOf(String name) {
        return Constant.valueAmong(constants, name);
    }
}
