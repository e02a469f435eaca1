package tracegate.compiler.backend;

import java.util.Map;
import tracegate.arch.Register;

/**
 * The {@link AddressSource} of the values that a hook has.
 *
 * @param others that of any other register, and of what a call's entry saved for its return
 */
public record Provenance(Map<Register, AddressSource> registers, AddressSource others) {
    public static final Provenance UNTOLD = new Provenance(Map.of(), AddressSource.UNTOLD);
    public static final Provenance PROGRAM = new Provenance(Map.of(), AddressSource.PROGRAM);

    public Provenance {
        registers = Map.copyOf(registers);
    }

    AddressSource of(Register register) {
        return registers.getOrDefault(register, others);
    }

    boolean has(AddressSource source) {
        return registers.containsValue(source);
    }
}
