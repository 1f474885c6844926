# Changes since the last release that make verify takes for incompatible, and that are not.
# Copy the line that it prints, and say why nothing that worked with the release can stop working:
#
#   - change: >-
#       crds: ResolverPool/v1alpha1.spec.cache: rules gained !has(self.shared) || self.prefetch
#     reason: The rule holds for every object that lacks the new field shared.
#
# An entry that matches no change is an error, so the list is emptied when the baseline moves.
