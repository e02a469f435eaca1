package tracegate.arch.arm64;

import java.util.HashMap;
import java.util.Map;

/**
 * The constants that the registers hold, and the words that they have from constant addresses, as they seem to one who reads the code from
 * top to bottom. That is sure within a straight run of instructions. Beyond it, a compiler keeps an address in the same register on all ways.
 */
record KnownAddresses(Map<Integer, Value> registers) {
    static final KnownAddresses NONE = new KnownAddresses(Map.of());

    Value in(Value value) {
        return value.with(register -> registers
                .getOrDefault(register.number(), new Value.InRegister(register.number(), Long.SIZE))
                .extended(register.bits(), false));
    }

    KnownAddresses after(Arm64Instruction instruction) {
        Map<Integer, Value> changed = new HashMap<>(registers);
        for (Effect.Assignment each : instruction.effect().assignments()) {
            Value value = in(each.value());
            if (value instanceof Value.Constant || value instanceof Value.Loaded(Value.Constant _, int _)) {
                changed.put(each.register(), value);
            } else {
                changed.remove(each.register());
            }
        }
        if (instruction.isCall()) {
            changed.keySet().removeIf(number -> !Arm64Registers.isPreserved(number));
        }
        return changed.equals(registers) ? this : new KnownAddresses(changed);
    }

    /** What is left where a jump can land. */
    KnownAddresses nearTo(long code) {
        Map<Integer, Value> kept = new HashMap<>(registers);
        kept.values()
                .removeIf(value -> value.constant().stream()
                        .noneMatch(address -> address != (short) address && address - code == (int) (address - code)));
        return new KnownAddresses(kept);
    }
}
