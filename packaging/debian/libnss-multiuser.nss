passwd last multiuser
group last multiuser
shadow last multiuser
