"""What a batch has to do: the study file, its scenario, and the numbered runs that follow from them."""
