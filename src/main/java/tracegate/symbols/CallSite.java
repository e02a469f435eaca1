package tracegate.symbols;

/**
 * One place in the code that fires an event.
 *
 * @param id {@code system:event@function}, with #2, #3 and so on for further sites in that function
 * @param address where the jump label leads while the event is enabled; the site's registers still hold there
 * @param label the instruction that the kernel patches, which cannot be probed
 */
public record CallSite(Event event, String id, long address, long label, String function) {}
