package tracegate.target.kernel;

/**
 * One place in the code that fires an event.
 *
 * @param id {@code system:event@function}, with #2, #3 and so on for further sites in that function
 * @param address an instruction that runs only while the event is enabled: the jump label's target, or one soon after
 * @param label the instruction that the kernel patches, which cannot be probed
 */
public record CallSite(Event event, String id, long address, long label, String function) {
    CallSite at(long other) {
        return new CallSite(event, id, other, label, function);
    }
}
